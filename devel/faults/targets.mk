.PHONY: faults

faults: $(PROGRAMS) $(CHECKS) ## plant faults, and see that the checks catch them; FAULTS="update fft" selects files
	+@. devel/scripts/mpi-env && MPIRUN='$(MPIRUN)' OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 \
	    OMP_WAIT_POLICY=passive TMPDIR="$$(devel/scripts/scratch-dir)" LDFLAGS='$(LDFLAGS) $(QUICK_LINKER)' \
	    $(PYTHON) devel/faults/plant.py --build $(BUILD) --jobs $(JOBS) $(FAULTS)
