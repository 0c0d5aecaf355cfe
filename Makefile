# Every target builds the environment in .venv first. Only that, `data` and the targets that install packages use the network.
PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
UV := $(BIN)/uv
READY := .venv/ready
TRACK_PEERS := bayesmsd==0.2.2 trackpy==0.7
STATE_PEERS := .venv/peers/ready
export PATH := $(BIN):$(PATH)

.PHONY: help book handouts test lab class data shipped-series export lint wheel versions bench constraints calibrate tracks comparisons second-mode tbills tbill-levels widget-levels widget-memory advice checks mixing experiment agreement default-call real-series andi long-memory states pictures
.PHONY: unlike-tracks halotag survey

help: ## list the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "make %-14s %s\n", $$1, $$2}' Makefile

# Without bytecode, each of the book's kernels might spend seconds compiling SciPy and pandas.
$(READY): pyproject.toml tests/constraints.txt
	test -x $(UV) || { $(PYTHON) -m venv .venv && $(BIN)/python -m pip install --quiet uv; }
	$(UV) pip install --quiet --compile-bytecode --python $(BIN)/python --constraints tests/constraints.txt \
		--editable ".[arviz,dask,excel]" --group dev
	touch $@

book: $(READY) ## execute every notebook and build the HTML (BOOK=--clean ignores the cache)
	$(BIN)/python book/build.py $(BOOK)

test: $(READY) ## run the tests (TESTS=tests/noise runs some)
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -q -n 2 $(TESTS)

handouts: book ## write the course as a PDF and notebooks for students, and the teacher's copy; needs Chromium
	$(BIN)/python -m book.handouts

lab: $(READY) ## open the chapters in JupyterLab
	$(BIN)/jupyter lab --config book/lab.json

class: $(READY) ## serve all the widgets on one page
	JUPYTER_PATH=$(CURDIR)/book/classroom $(BIN)/voila book/classroom/classroom.ipynb \
		--Voila.config_file_paths=$(CURDIR)/book/classroom

data: $(READY) ## download the daily Treasury-bill rates into the user's cache, unless they are at hand
	$(BIN)/python -c "import fsde_lit as fs; print(len(fs.datasets.tbill_daily()), 'daily rates')"

shipped-series: $(READY) ## make the series in fsde_lit/data again from their sources; needs Debian's apt-get
	$(UV) pip install --quiet --python $(BIN)/python --constraints tests/constraints.txt rdata statsmodels
	$(BIN)/python -m tests.studies.shipped_series

export: $(READY) ## write fsde_lit/ from the notebooks
	$(BIN)/python .ci/exports.py --write

lint: $(READY) ## ruff, mypy, and the check that the exports match the notebooks
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/python .ci/exports.py

wheel: $(READY) ## install from a wheel and from a git URL, and run the README's examples offline
	$(BIN)/python .ci/install.py

versions: $(READY) ## run a quick part of the tests at the lowest dependencies and on the newest Python
	$(BIN)/python .ci/versions.py

# stochastic pins an old NumPy but runs on ours, so it goes in last and without its dependencies.
bench: $(STATE_PEERS) ## measure speed and memory beside the peers (BENCH=--store updates the book's figures)
	$(UV) pip install --quiet --python $(BIN)/python --constraints tests/constraints.txt whittlehurst==1.4 $(TRACK_PEERS)
	$(UV) pip install --quiet --python $(BIN)/python --no-deps stochastic==0.7.0
	$(BIN)/python -m tests.benchmarks $(BENCH)

survey: $(READY) ## redo the stored times of every model under every measurement; an interrupted run resumes
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m tests.benchmarks.survey
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m tests.benchmarks.remedies

constraints: $(READY) ## pin the newest versions that pyproject.toml allows
	$(UV) export --quiet --upgrade --all-extras --no-emit-project --no-hashes --no-header --no-annotate \
		--output-file tests/constraints.txt

second-mode: $(READY) ## redo the stored weights of the two modes in the bills' window to 2012; needs `make data`, and resumes
	$(BIN)/python -m tests.studies.second_mode

comparisons: $(READY) ## redo the stored studies of compare; an interrupted run resumes
	$(BIN)/python -m tests.studies.comparing_models

calibrate: $(READY) ## redo the stored calibration study; an interrupted run resumes
	$(BIN)/python -m tests.studies.calibration

agreement: $(READY) ## put every question of tests/agreement in both of its ways; takes over ten minutes on two cores
	FSDE_LIT_AGREEMENT=1 $(MAKE) test TESTS=tests/agreement

default-call: $(READY) ## redo the stored study of the default call's coverage; an interrupted run resumes
	$(BIN)/python -m tests.studies.default_call

tracks: $(READY) ## redo the stored calibration and accuracy for particle tracks; an interrupted run resumes
	$(UV) pip install --quiet --python $(BIN)/python --constraints tests/constraints.txt $(TRACK_PEERS)
	$(BIN)/python -m tests.studies.tracks

unlike-tracks: $(READY) ## redo the stored study of tracks that move together or differ; an interrupted run resumes
	$(BIN)/python -m tests.studies.unlike_tracks

halotag: $(READY) ## redo the stored fits of the guide's four cells; FSDE_LIT_DATA names their folder
	$(BIN)/python -m tests.studies.halotag

tbills: $(READY) ## redo the stored results of the Treasury-bill study; needs `make data`
	$(BIN)/python -m tests.studies.tbills

tbill-levels: $(READY) ## redo the stored comparison of levels on the daily bill rates; needs `make data`
	$(BIN)/python -m tests.studies.tbill_levels

widget-levels: $(READY) ## redo the stored posteriors of the widget for levels
	$(BIN)/python -m tests.studies.widget_levels

widget-memory: $(READY) ## redo the stored posteriors of the widget for false memory
	$(BIN)/python -m tests.studies.widget_memory

advice: $(READY) ## redo the stored study of whether the warnings' advice helps; an interrupted run resumes
	$(BIN)/python -m tests.studies.advice

checks: $(READY) ## redo the stored study of how often the checks warn
	$(BIN)/python -m tests.studies.checks

mixing: $(READY) ## redo the stored comparison of the samplers as the level rises
	$(BIN)/python -m tests.studies.mixing

experiment: $(READY) ## redo the stored runs of the fOU experiment
	$(BIN)/python -m tests.studies.fou_experiment

real-series: $(READY) ## redo the stored fits of the guide's real series; FSDE_LIT_DATA names their folder
	$(BIN)/python -m tests.studies.real_series

andi: $(READY) ## redo the stored fits of 1000 noisy tracks; an interrupted run resumes
	$(BIN)/python -m tests.studies.andi

long-memory: $(READY) ## redo the stored study of long_memory beside pyelw; an interrupted run resumes
	$(UV) pip install --quiet --python $(BIN)/python --constraints tests/constraints.txt pyelw==1.0.2
	$(BIN)/python -m tests.studies.long_memory

# The peers run only on an old NumPy, so they get an environment of their own.
$(STATE_PEERS): $(READY)
	$(UV) venv --quiet --allow-existing --python $(BIN)/python .venv/peers
	$(UV) pip install --quiet --python .venv/peers/bin/python andi_datasets==2.1.13 saspt==0.4.0 \
		'numpy<2' 'matplotlib<3.9' ipython scikit-learn
	touch $@

states: $(STATE_PEERS) ## redo the stored studies of states (STUDY=andi for one); bills and halotag need FSDE_LIT_DATA
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m tests.studies.states $(STUDY)

pictures: $(READY) ## redraw the pictures of the README and the front page
	$(BIN)/python -m book.pictures
