.PHONY: check-releases

check-releases: all ## build the programs of the earlier releases against the installed headers (needs git)
	+@. devel/scripts/mpi-env && MPICXX='$(MPICXX)' devel/install/released-programs
