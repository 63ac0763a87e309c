$(BUILD)/devel/check_rhmc: | $(BUILD)/devel/kill_shim.so

$(BUILD)/devel/kill_shim.so: devel/rhmc/kill_shim.cpp
	@mkdir -p $(@D)
	@echo "  CXX  $<"
	@$(MPICXX) -Wl,--as-needed -Wall -Wextra $(WERROR) -shared -fPIC $< -ldl -o $@
