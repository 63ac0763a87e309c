$(BUILD)/devel/check_utils: | $(BUILD)/devel/mishap

$(BUILD)/devel/mishap: $(BUILD)/obj/devel/utils/mishap.o $(LIBRARY)
	@mkdir -p $(@D)
	@echo "  LINK $@"
	@$(LINK) $^ $(LIBS) -o $@
