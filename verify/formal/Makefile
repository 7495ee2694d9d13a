# Builds the proved checker, build/kxformal. Everything that is generated goes under build/.
#
#   make                      check the main theorems, and build the program
#   make static               the same, as build/kxformal-static, which needs no shared library
#   make audit                check every proof again with coqchk, and that nothing is assumed
#   make build/Spec/Core.vo   check one file, and those that it needs

SOURCES := $(filter-out Extract.v build/%,$(wildcard *.v */*.v */*/*.v))
SPECIFICATION := $(sort $(wildcard Spec/*.v))
SHA256 := $(if $(shell command -v sha256sum),sha256sum,shasum -a 256)
COQC := coqc -q -noglob -Q build Kx

.PHONY: program static audit clean
.DELETE_ON_ERROR:

program: build/kxformal

static: build/kxformal-static

audit: build/kxformal $(SOURCES:%.v=build/%.vo)
	./audit

build/%.vo: %.v
	@mkdir -p $(@D)
	$(COQC) -o $@ $<

build/extracted.ml: Extract.v build/Program.vo
	$(COQC) -w -extraction -o build/Extract.vo Extract.v

build/specification.ml: $(SPECIFICATION)
	echo "let digest = \"sha256:$$(cat $^ | $(SHA256) | cut -c 1-64)\"" >$@

build/driver.cmx: build/extracted.ml build/specification.ml driver.ml main.c
	cp driver.ml main.c build/
	cd build && ocamlopt -w -a -c main.c extracted.mli extracted.ml specification.ml driver.ml

# No program is made unless the theorems about it hold.
build/kxformal-static: LINKING := -ccopt -static -ccopt -s
build/kxformal build/kxformal-static: build/driver.cmx build/Theorems.vo
	cd build && ocamlopt $(LINKING) -o $(@F) main.o extracted.cmx specification.cmx driver.cmx -cclib -pthread

build/dependencies: $(SOURCES)
	@mkdir -p build
	@coqdep -Q . Kx $(SOURCES) | sed -n -E '/\.vo .*:/{s/ .*:/:/; s,(\./)?([^ ]+\.vo),build/\2,g; p;}' >$@

clean:
	rm -rf build

lacks = $(if $(shell command -v $(1)),,$(2))
MISSING := $(strip $(call lacks,coqc,coq) $(call lacks,ocamlopt,ocaml-nox) $(call lacks,gcc,gcc))

ifneq ($(MAKECMDGOALS),clean)
ifneq ($(MISSING),)
$(error The proved checker needs Coq 8.16 and OCaml. On Debian or Ubuntu: apt-get install $(MISSING))
endif
include build/dependencies
endif
