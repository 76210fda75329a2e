PREFIX ?= /usr/local
SYSCONFDIR ?= /etc
GO ?= go

.PHONY: build demo test test-race test-arm packages check lint bench docs prompts install clean

build:
	CGO_ENABLED=0 $(GO) build -trimpath -o bin/ ./cmd/...

demo: build
	bin/eravlab demo

# A test whose package could not be installed skips and names it.
packages:
	@scripts/install-packages libgsm1 libopencore-amrnb0 libspeexdsp1 dbus-daemon espeak-ng || true

test: packages
	$(GO) test ./...

# Needs a C compiler.
test-race: packages
	$(GO) test -race -short ./...

# The NEON kernels, and what could overflow 32 bits.
PORTABLE = ./pkg/... ./internal/core ./internal/config ./internal/store ./internal/audio/alsa ./internal/handsfree/internal/kernel
test-arm:
	scripts/install-packages qemu-user
	GOARCH=arm64 $(GO) test -short -exec 'qemu-aarch64 -cpu cortex-a53' $(PORTABLE)
	GOARCH=arm $(GO) test -short -exec qemu-arm $(PORTABLE)

check:
	$(GO) build ./...
	$(GO) vet ./...
	for arch in amd64 arm64 arm; do \
		CGO_ENABLED=0 GOARCH=$$arch $(GO) vet ./cmd/eravd ./cmd/eravctl ./pkg/... || exit; \
	done

lint: bin/tools/golangci-lint
	$< run ./...

bin/tools/golangci-lint: tools/lint/go.mod tools/lint/go.sum
	$(GO) -C tools/lint build -o $(abspath $@) github.com/golangci/golangci-lint/v2/cmd/golangci-lint

bench: packages
	@mkdir -p dist && rm -f dist/bench.json
	ERAVD_BENCH_JSON=$(abspath dist/bench.json) $(GO) test -p 1 -run '^$$' -bench '^BenchmarkFigures' -benchtime 1x \
		$$(grep -rl --include '*_test.go' '^func BenchmarkFigures' . | xargs -n1 dirname | sort -u)
	@cat dist/bench.json

# Rewrites the tables that are made from the code.
docs:
	$(GO) test ./internal/config -run TestReferencePage -update

# Needs espeak-ng.
prompts:
	prompts/speak dist/prompts

install: build
	install -D -t $(DESTDIR)$(PREFIX)/bin bin/eravd bin/eravctl bin/eravlab
	install -d $(DESTDIR)$(PREFIX)/lib/systemd/system
	sed 's|/usr/bin/|$(PREFIX)/bin/|; s|/etc/|$(SYSCONFDIR)/|' systemd/eravd.service \
		> $(DESTDIR)$(PREFIX)/lib/systemd/system/eravd.service
	install -D -m 644 -t $(DESTDIR)$(SYSCONFDIR)/dbus-1/system.d configs/dbus/*.conf
	test -e $(DESTDIR)$(SYSCONFDIR)/eravd/eravd.toml || install -D -m 640 -t $(DESTDIR)$(SYSCONFDIR)/eravd configs/eravd.toml
	@if command -v espeak-ng >/dev/null; then $(MAKE) --no-print-directory prompts; fi
	@if test -d dist/prompts; then \
		for language in ru en; do \
			install -D -m 644 -t $(DESTDIR)$(PREFIX)/share/eravd/prompts/$$language dist/prompts/$$language/*.wav || exit; \
		done; \
	else \
		echo "espeak-ng is not installed, so no spoken prompts are: the unit will play tones"; \
	fi

clean:
	rm -rf bin dist
