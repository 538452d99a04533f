# `make run` and `make test` work on a fresh Debian machine that has Rust.

PACKAGES := build-essential pkg-config libhdf5-dev
MPI_PACKAGES := libclang-dev libopenmpi-dev openmpi-bin
CARGO ?= cargo
TARGET := $(abspath $(or $(CARGO_TARGET_DIR),target))
SUDO := $(if $(filter 0,$(shell id -u)),,sudo)

.PHONY: run test validate lint bench packages

run: packages
	$(CARGO) run --release --locked -- run inputs/taylor.toml

# The tests of ranks compare with the build that has no MPI.
test lint bench: PACKAGES += $(MPI_PACKAGES)
test: PACKAGES += chromium
test: packages
	$(CARGO) test --workspace --locked --no-fail-fast
	cp $(TARGET)/debug/brunt $(TARGET)/debug/brunt-plain
	BRUNT_PLAIN=$(TARGET)/debug/brunt-plain $(CARGO) test --workspace --locked --features mpi --test runs ranks::
	CARGO_TARGET_DIR=$(TARGET) tests/outside.sh

# The figures of docs/validation.md at full size, the tests that hold the rest of that page, and the sweeps of random models, heaps and nails.
validate: packages
	$(CARGO) test --release --locked --test runs -- --ignored --nocapture validation:: --skip a_hundred_blunt_nails
	$(CARGO) test --release --locked --test runs -- references:: adaptivity:: bending:: patch:: plasticity:: locking:: heat:: trace:: decompose:: tools:: shells:: beams:: joints::
	$(CARGO) test --release --locked --test runs -- --ignored --nocapture random_models:: sheet_contact:: a_hundred_blunt_nails

lint: packages
	$(CARGO) fmt --all --check
	$(CARGO) clippy --workspace --all-targets --all-features --locked -- --deny warnings

bench: PACKAGES += calculix-ccx metis
bench: packages
	$(CARGO) bench --locked --features mpi --bench performance
	$(CARGO) bench --locked --package brunt-loadbalance --bench curves
	$(CARGO) bench --locked --package brunt-contact --features peers --bench search
	$(CARGO) bench --locked --package brunt-flight --features peers --bench tracing

# Installs those of PACKAGES that are missing.
packages:
	@if ! command -v dpkg-query >/dev/null; then \
		echo "This is not Debian, so nothing is installed. The build needs the like of: $(PACKAGES)"; exit 0; \
	fi; \
	missing=; \
	for package in $(PACKAGES); do \
		dpkg-query --show --showformat '$${db:Status-Status}\n' $$package 2>/dev/null | grep -qx installed \
			|| missing="$$missing $$package"; \
	done; \
	if [ -n "$$missing" ]; then \
		echo "Installing these Debian packages with apt-get:$$missing"; \
		$(SUDO) apt-get update -qq && \
		$(SUDO) env DEBIAN_FRONTEND=noninteractive apt-get install -qq --yes --no-install-recommends $$missing; \
	fi
