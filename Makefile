# Every target makes the environment that it needs. CONTRIBUTING.md describes them.

PYTHON ?= python3
JOBS ?= 2
BENCH ?= suite
DEV := $(CURDIR)/.venv/bin
BUILD := $(CURDIR)/.venv-build/bin
UV := .venv-uv/bin/uv
INSTALL := $(UV) pip install --quiet
PARALLEL := --no-print-directory -j$(JOBS) $(if $(filter output-sync,$(.FEATURES)),-Otarget)
# Runs the code of this checkout, in subprocesses too.
HERE := PYTHONPATH="$(CURDIR)"
# The spare threads of BLAS would spin on the cores of the other tests.
PYTEST := OPENBLAS_NUM_THREADS=1 "$(DEV)/python" -m pytest -q
# uv compiles nothing here, so each module must be allowed to keep its bytecode on first use.
unexport PYTHONDONTWRITEBYTECODE

# The tests that spend their time in csrc/. `make test` runs them on the debug build alone.
NATIVE_TESTS ?= tests/core/cuts/test_geometry.py tests/core/test_brute_force.py::test_branch_search \
	tests/core/branch/test_deep_search.py tests/objectives/test_custom_objectives.py \
	tests/run/test_greedy.py tests/soak tests/core/test_known_optimum.py \
	tests/core/large/test_covers.py tests/core/large/test_points.py \
	tests/objectives/location/test_capacities.py::test_against_brute_force \
	tests/objectives/location/test_capacities.py::test_branching_on_towns \
	tests/core/test_linear_rules.py::test_against_highs \
	tests/run/records/test_damaged_files.py::test_a_forged_state_cannot_crash_a_step \
	tests/run/records/test_damaged_files.py::test_forged_warm_starts_cannot_crash_or_hang_any_family \
	tests/run/test_embedding.py::test_an_exception_arrives_as_itself_and_holds_on_to_nothing
# `make debug` adds these. They are too slow there for `make test`, which runs them optimized.
SLOW_NATIVE_TESTS ?= tests/native/test_vector_paths.py tests/core/large/test_embeddings.py \
	tests/core/large/test_search.py

# The tests that run on the emulated platforms.
CROSS_TESTS ?= tests/core/test_digests.py tests/native tests/run/records/test_sample_files.py \
	tests/run/records/test_upgrades.py tests/certificates/test_samples.py \
	$(addprefix tests/core/test_brute_force.py::test_,branch_search mip_methods_with_conflicts) \
	tests/cli

.PHONY: demo test suite quick soak bench docs lint types stubs debug debug-build wheel \
	wheel-check native native-from-wheel cross versions workflow clean

demo: .venv-demo/ready native
	@$(HERE) .venv-demo/bin/python -m subcut demo

# The extensions are built twice: into the wheel, which also serves pytest, and for debugging.
test:
	@$(MAKE) $(PARALLEL) wheel debug-build .venv/ready debug lint types wheel-check stubs docs suite \
		SLOW_NATIVE_TESTS= ARGS="$(addprefix --deselect=,$(NATIVE_TESTS))"

suite: .venv/ready native-from-wheel
	$(HERE) $(PYTEST) -n $(JOBS) --dist worksteal $(ARGS)

quick: .venv/ready native
	$(HERE) $(PYTEST) $(ARGS)

soak: .venv/ready native
	$(HERE) "$(DEV)/python" -m tests.soak $(ARGS)

bench: .venv-bench/ready native
	$(HERE) .venv-bench/bin/python -m benchmarks.$(BENCH) $(ARGS)

# Zensical wants the pages and the site beside its settings, so both are copied into build.
docs: .venv-docs/ready
	rm -rf build/docs build/site
	mkdir -p build
	cp -R docs tools/mkdocs.yml build/
	.venv-docs/bin/zensical build --strict --clean --config-file build/mkdocs.yml

lint: .venv/ready
	"$(DEV)/ruff" check
	"$(DEV)/ruff" format --check
	$(HERE) "$(DEV)/lint-imports"

types: .venv/ready
	"$(DEV)/mypy"

# What a stub leaves out, such as Cython's own names, no typed code can use.
stubs: .venv/ready native-from-wheel
	$(HERE) "$(DEV)/stubtest" --mypy-config-file tools/stubtest.ini --ignore-missing-stub \
		$(patsubst csrc/bindings/%.pyx,subcut._native.%,$(wildcard csrc/bindings/*.pyx))

native: .venv-build/ready
	"$(BUILD)/python" setup.py --quiet build_ext --inplace

# Built from the sdist, so that a file which the sdist lacks is missed.
wheel: .venv-build/ready
	rm -rf dist subcut.egg-info
	mkdir -p build
	"$(BUILD)/python" -m build --no-isolation > build/wheel.log 2>&1 || (cat build/wheel.log; exit 1)

wheel-check: .venv/ready wheel
	UV="$(CURDIR)/$(UV)" "$(DEV)/python" tools/check_wheel.py dist/*.whl

native-from-wheel: wheel
	rm -rf build/unpacked subcut/_native/*.so
	$(PYTHON) -m zipfile --extract dist/*.whl build/unpacked
	cp build/unpacked/subcut/_native/*.so subcut/_native/

# Assertions, the known-optimum check and the sanitizers.
debug-build: .venv-build/ready
	SUBCUT_DEBUG=1 "$(BUILD)/python" setup.py --quiet build_ext \
		--build-lib build/debug/lib --build-temp build/debug/objects

# Python is not instrumented, so the runtime is preloaded, with the C++ library that it hooks.
# Python never frees all that it holds, so leaks are left to tests/run/test_embedding.py.
# Keeping a stack for each of its allocations would take most of the time.
ASAN ?= detect_leaks=0:allocator_may_return_null=1:malloc_context_size=0:quarantine_size_mb=16
debug: .venv/ready debug-build
	tools/copy_tree.sh build/debug/tree
	cp build/debug/lib/subcut/_native/*.so build/debug/tree/subcut/_native/
	cd build/debug/tree && PYTHONPATH="$$PWD" PYTHONMALLOC=malloc \
		LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so.6)" \
		ASAN_OPTIONS=$(ASAN) UBSAN_OPTIONS=print_stacktrace=1 \
		$(PYTEST) --capture=sys $(NATIVE_TESTS) $(SLOW_NATIVE_TESTS)

cross: cross-arm cross-windows cross-macos

cross-%: .venv-build/ready
	tools/cross.sh $* $(CROSS_TESTS)

versions: versions-newest versions-lowest

versions-%: .venv-build/ready
	tools/versions.sh $* $(ARGS)

workflow: .venv-workflow/ready
	.venv-workflow/bin/check-jsonschema --builtin-schema vendor.github-workflows .github/workflows/*
	.venv-workflow/bin/zizmor --offline --config tools/zizmor.yml .github/workflows
	.venv-workflow/bin/cibuildwheel --print-build-identifiers --platform linux

.venv/ready: NEEDS := run dev
.venv-demo/ready: NEEDS := run
.venv-bench/ready: NEEDS := run bench
.venv-build/ready: NEEDS := build
.venv-docs/ready: NEEDS := docs
.venv-workflow/ready: NEEDS := workflow
%/ready: pyproject.toml | $(UV)
	$(PYTHON) -m venv --without-pip $*
	$*/bin/python tools/requirements.py $(NEEDS) > $*/requirements.txt
	$(INSTALL) --python $*/bin/python -r $*/requirements.txt
	@touch $@

# uv fills the other environments in a third of pip's time.
$(UV):
	$(PYTHON) -m venv .venv-uv
	.venv-uv/bin/python -m pip install --quiet --disable-pip-version-check uv

clean:
	rm -rf .venv .venv-* build dist subcut.egg-info subcut/_native/*.so
