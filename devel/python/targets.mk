.PHONY: python-env check-python

# The environment is that of check-pyerrors.
PYTHON_ENV := $(BUILD)/pyerrors
PIP_INSTALL = $(PYTHON_ENV)/bin/pip install --quiet --no-compile --disable-pip-version-check

# The import compiles the modules that the checks use, which `python -B` would do at every start.
$(PYTHON_ENV)/installed: devel/python/requirements.txt devel/stats/targets.mk
	@[ -x $(PYTHON_ENV)/bin/pip ] || $(PYTHON) -m venv $(PYTHON_ENV)
	@$(PIP_INSTALL) -r $< pyerrors==$(PYERRORS)
	@env -u PYTHONDONTWRITEBYTECODE $(PYTHON_ENV)/bin/python -c 'import h5py, pandas, pyerrors, scipy.sparse.linalg'
	@touch $@

python-env: $(PYTHON_ENV)/installed
	@$(PIP_INSTALL) --no-build-isolation --no-deps ./main/python

check-python: $(SHARED_LIBRARY) $(BUILD)/bin/cusp-analyse python-env ## the Python package, which it installs under build/, on 1 and 3 ranks
	@. devel/scripts/mpi-env && export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 \
	    OPENCUSP_LIBRARY='$(abspath $<)' PATH='$(abspath $(BUILD))/bin':"$$PATH" && \
	    $(PYTHON_ENV)/bin/python -B -m unittest discover -s devel/python && \
	    timeout 600 $(MPIRUN) -n 3 $(PYTHON_ENV)/bin/python -B devel/python/test_traces.py Ranks </dev/null
