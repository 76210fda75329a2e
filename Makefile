PREFIX ?= /usr/local
SYSTEM_WIDE = $(filter /usr /usr/local,$(PREFIX))
SYSCONFDIR ?= $(if $(SYSTEM_WIDE),,$(PREFIX))/etc
# Where systemd's units and udev's rules go, and D-Bus's policies.
ROOTLIBDIR ?= $(PREFIX)/lib
POLICYDIR ?= $(if $(filter /usr,$(PREFIX)),/usr/share,$(SYSCONFDIR))/dbus-1/system.d
ZSHDIR ?= site-functions
DEB_ARCHITECTURES ?= amd64 arm64 armhf
GO ?= go
BIN = bin
SHARE = $(DESTDIR)$(PREFIX)/share

.PHONY: build demo test test-race test-arm packages check lint bench docs prompts manuals install install-eravd install-eravlab deb rig clean

build:
	CGO_ENABLED=0 $(GO) build -trimpath -o bin/ ./cmd/...

demo: build
	bin/eravlab demo

# A test whose package could not be installed skips and names it.
packages:
	@scripts/install-packages libgsm1 libopencore-amrnb0 libspeexdsp1 dbus-daemon espeak-ng chromium groff-base rauc squashfs-tools || true

test: packages
	$(GO) test ./...

# These start no goroutine, and their arithmetic is slow under the race detector.
SEQUENTIAL = config|handsfree|wav|lab/acoustics|lab/recording|lab/tables
# Needs a C compiler.
test-race: packages
	$(GO) test -race -short $$($(GO) list ./... | grep -Ev '/internal/($(SEQUENTIAL))(/|$$)')

# The NEON kernels, and what could overflow 32 bits.
PORTABLE = ./pkg/... ./internal/core ./internal/config ./internal/store ./internal/audio/alsa ./internal/handsfree/internal/kernel
test-arm:
	scripts/install-packages qemu-user
	GOARCH=arm64 $(GO) test -short -exec 'qemu-aarch64 -cpu cortex-a53' $(PORTABLE)
	GOARCH=arm $(GO) test -short -exec qemu-arm $(PORTABLE)

check:
	$(GO) build ./...
	$(GO) vet -tags rig ./...
	for arch in amd64 arm64 arm; do \
		CGO_ENABLED=0 GOARCH=$$arch $(GO) vet ./cmd/eravd ./cmd/eravctl ./pkg/... || exit; \
	done

lint: bin/tools/golangci-lint
	$< run --build-tags rig ./...

bin/tools/golangci-lint: tools/lint/go.mod tools/lint/go.sum
	$(GO) -C tools/lint build -o $(abspath $@) github.com/golangci/golangci-lint/v2/cmd/golangci-lint

bench: packages
	@mkdir -p dist && rm -f dist/bench.json
	ERAVD_BENCH_JSON=$(abspath dist/bench.json) $(GO) test -p 1 -run '^$$' -bench '^BenchmarkFigures' -benchtime 1x \
		$$(grep -rl --include '*_test.go' '^func BenchmarkFigures' . | xargs -n1 dirname | sort -u)
	@cat dist/bench.json

# Rewrites the tables that are made from the code.
docs:
	ERAVD_REWRITE_DOCS=1 $(GO) test -count 1 -run PageIsCurrent ./internal/config ./internal/modem/dialect ./internal/traceability

# Needs espeak-ng.
prompts:
	prompts/speak dist/prompts

# Man pages and shell completions.
manuals: build
	mkdir -p dist/manuals
	for program in eravd eravctl eravlab; do \
		bin/$$program --man > dist/manuals/$$program.man || exit; \
		for shell in bash zsh fish; do bin/$$program --completion=$$shell > dist/manuals/$$program.$$shell || exit; done; \
	done

install: manuals
	@if command -v espeak-ng >/dev/null; then $(MAKE) --no-print-directory prompts; fi
	$(MAKE) --no-print-directory install-eravd install-eravlab
	test -e $(DESTDIR)$(SYSCONFDIR)/eravd/eravd.toml || install -D -m 640 -t $(DESTDIR)$(SYSCONFDIR)/eravd configs/eravd.toml
	@if test -z "$(DESTDIR)" && test -n "$(SYSTEM_WIDE)" && test -d /run/systemd/system; then \
		systemd-sysusers eravd.conf && systemd-tmpfiles --create eravd.conf && systemd/activate; \
	fi

# $(call relocate,FILE,DESTINATION) installs a file that names the programs or the configuration.
relocate = install -d $(dir $(2)) && sed 's|/usr/bin/|$(PREFIX)/bin/|g; s|/etc/eravd|$(SYSCONFDIR)/eravd|g' $(1) > $(2) && chmod 644 $(2)

# $(call install-program,NAME,MAN SECTION)
define install-program
install -D -t $(DESTDIR)$(PREFIX)/bin $(BIN)/$(1)
install -D -m 644 dist/manuals/$(1).man $(SHARE)/man/man$(2)/$(1).$(2)
install -D -m 644 dist/manuals/$(1).bash $(SHARE)/bash-completion/completions/$(1)
install -D -m 644 dist/manuals/$(1).zsh $(SHARE)/zsh/$(ZSHDIR)/_$(1)
install -D -m 644 dist/manuals/$(1).fish $(SHARE)/fish/vendor_completions.d/$(1).fish
endef

# These two copy what has been built: each is a Debian package's content.
install-eravd:
	$(call install-program,eravd,8)
	$(call install-program,eravctl,1)
	$(call relocate,systemd/eravd.service,$(DESTDIR)$(ROOTLIBDIR)/systemd/system/eravd.service)
	$(call relocate,systemd/eravd.tmpfiles,$(DESTDIR)$(PREFIX)/lib/tmpfiles.d/eravd.conf)
	install -D -m 644 systemd/eravd.sysusers $(DESTDIR)$(PREFIX)/lib/sysusers.d/eravd.conf
	install -D -m 644 -t $(DESTDIR)$(ROOTLIBDIR)/systemd/system systemd/eravd-reboot.*
	install -D -m 644 -t $(DESTDIR)$(ROOTLIBDIR)/udev/rules.d systemd/*.rules
	install -D -m 644 -t $(DESTDIR)$(POLICYDIR) configs/dbus/*.conf systemd/org.eravd.rauc.conf
	install -D -m 644 -t $(SHARE)/dbus-1/interfaces internal/bus/org.eravd.Unit1.xml
	install -D -m 644 -t $(SHARE)/eravd configs/eravd.toml
	install -D -m 644 -t $(SHARE)/eravd/examples configs/examples/*.toml
	@if test -d dist/prompts; then \
		for language in ru en; do \
			install -D -m 644 -t $(SHARE)/eravd/prompts/$$language dist/prompts/$$language/*.wav || exit; \
		done; \
	else \
		echo "espeak-ng is not installed, so no spoken prompts are: the unit will play tones"; \
	fi

install-eravlab:
	$(call install-program,eravlab,1)

deb:
	scripts/install-packages debhelper espeak-ng lintian
	rm -f dist/*.deb
	scripts/build-debs dist $(DEB_ARCHITECTURES)
	lintian --fail-on error dist/*.deb

rig:
	rig/run

clean:
	rm -rf bin dist
