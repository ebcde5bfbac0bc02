PYTHON ?= $(if $(realpath .venv/bin/python),.venv/bin/python,python3)
BIN := $(CURDIR)/.venv/bin
INSTALL := PATH="$(PATH)" $(PYTHON) notebooks/support/tooling/install.py
TOOL := cd notebooks && "$(BIN)/python" -m
PYTEST := OPENBLAS_NUM_THREADS=1 "$(BIN)/pytest" -q -n 2
NBVAL := --nbval --nbval-current-env notebooks/[0-9]*.ipynb
# The environment's own `python3` kernel must come first.
export PATH := $(BIN):$(PATH)
export JUPYTER_PREFER_ENV_PATH := 1
# A reader's own settings, locale or closed home folder must not change what a notebook shows.
export MPLCONFIGDIR := $(CURDIR)/build/matplotlib
export IPYTHONDIR := $(CURDIR)/.venv/ipython
export PYTHONUTF8 := 1
unexport MPLBACKEND MATPLOTLIBRC
# A reader's packages are compiled on first use, which must be kept.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: help lab verify reproduce reproduce-full install reader lint check test test-notebooks \
	test-browser certificates bench site lock

help: ## List these targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "make %-15s %s\n", $$1, $$2}' Makefile

lab: reader ## Open JupyterLab at the first notebook
	PYTHONPATH="$(CURDIR)/notebooks" "$(BIN)/jupyter" lab \
		--ServerApp.contents_manager_class=support.tooling.saving.Contents \
		--LabApp.default_url=/lab/tree/notebooks/00_start_here.ipynb $(LAB_FLAGS)

verify: reader ## Compute the paper's 72 runs and compare them with its tables; takes ONLY=table2, JOBS=
	"$(BIN)/python" -m vi_core.paper --verify $(if $(ONLY),--only "$(ONLY)") $(if $(JOBS),--jobs $(JOBS))

reproduce: reader ## Run every notebook into build/reproduce and give a verdict; takes ONLY=03,04, REPLACE=1
	$(TOOL) support.tooling.run_all "$(ONLY)" $(if $(filter-out 0,$(REPLACE)),--replace)

reproduce-full: $(if $(SCHEDULER),install,reader) ## Renew every record, then reproduce; takes ONLY=, JOBS=, SCHEDULER=
	"$(BIN)/python" -m vi_core.paper --out figures --full --renew --keep $(if $(ONLY),--only "$(ONLY)") \
		$(if $(JOBS),--jobs $(JOBS)) $(if $(SCHEDULER),--scheduler $(SCHEDULER))
	$(TOOL) support.tooling.run_all "$(ONLY)" --renewed --replace

reader:
	@$(INSTALL) notebooks

install: ## Build .venv with a developer's tools too; each target installs what it needs
	@$(INSTALL) dev

lint: install
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"

check: lint ## Lint, types and the quick tests
	$(PYTEST) -m "not (long or slow or browser)" tests

test: lint $(if $(ALL),site) ## Those, the long tests and strict nbval; ALL=1 adds the next two targets
	$(PYTEST) $(if $(ALL),-m "") $(NBVAL) tests

test-notebooks: install ## After nbval, run each cell a second time, and with other parameters
	$(PYTEST) -m "slow or nbval" $(NBVAL) tests/notebooks

test-browser: site ## Read the notebooks in JupyterLab and on the site; needs Chromium
	$(PYTEST) -m browser tests/browser

certificates: install ## Find notebook 10's certificates again, and check them; takes ONLY=aprg_1.1
	$(TOOL) support.checks.proofs "$(ONLY)"
	"$(BIN)/pytest" -q tests/notebooks/test_certificates.py -k stored_certificate

bench: install ## Measure the speed targets; takes ONLY=overhead,auto (see docs/performance.md)
	"$(BIN)/python" -m tests.bench "$(ONLY)"

# Afresh, with -E: for a page that it skips, Sphinx drops the search's entries such as "Table 2".
site: install ## Build the notebooks and the API reference into build/site
	"$(BIN)/sphinx-build" -q -E -W --keep-going -c docs -d build/doctrees . build/site

lock: install ## Pin the dependencies of pyproject.toml anew
	"$(BIN)/uv" pip compile --quiet pyproject.toml --extra dev --universal --python-version 3.11 \
		--no-header --no-annotate --output-file requirements.lock
