.PHONY: check-unchanged

BASE ?= HEAD
PINS := $(BUILD)/pins

check-unchanged: $(PROGRAMS) ## compare all that the programs print and write with the commit BASE
	@rm -rf $(PINS) && mkdir -p $(PINS)/base
	git archive $(BASE) | tar -x -C $(PINS)/base
	@$(MAKE) --no-print-directory -s -C $(PINS)/base BUILD=build SHARED=no all
	devel/pins/session $(PINS)/base/build/bin $(PINS)/before
	devel/pins/session $(BUILD)/bin $(PINS)/after
	diff -r $(PINS)/before $(PINS)/after && echo "Nothing has changed."
