UTILS_AIDS := $(BUILD)/devel/mishap $(BUILD)/devel/host

$(BUILD)/devel/check_utils $(BUILD)/devel/check_machine: | $(UTILS_AIDS) $(BUILD)/devel/odd_disk.so
$(BUILD)/devel/check_job $(BUILD)/devel/check_scan: | $(BUILD)/devel/odd_disk.so

$(UTILS_AIDS): $(BUILD)/devel/%: $(BUILD)/obj/devel/utils/%.o $(LIBRARY)
	@mkdir -p $(@D)
	@echo "  LINK $@"
	@$(LINK) $(QUICK_LINKER) $^ $(LIBS) -o $@

$(BUILD)/devel/odd_disk.so: devel/utils/odd_disk.cpp
	@mkdir -p $(@D)
	@echo "  CXX  $<"
	@$(MPICXX) -Wl,--as-needed -std=c++20 -Wall -Wextra $(WERROR) -shared -fPIC $< -ldl -o $@
