package link

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"syscall"
	"time"

	"go.uber.org/zap"
)

// lastOrders is how long "down" may hold up the daemon's exit.
const lastOrders = 2 * time.Second

// A bearer asks the system for the packet session, by the integrator's command.
type bearer struct {
	log    *zap.Logger
	asked  *Config // of the last "up", if no "down" has followed
	raised bool
}

func (b *bearer) outdated(cfg Config) bool {
	return b.asked != nil && (b.asked.APN != cfg.APN || !slices.Equal(b.asked.BearerCommand, cfg.BearerCommand))
}

// raise runs "up", unless that has succeeded.
func (b *bearer) raise(ctx context.Context, cfg Config) error {
	if b.raised || len(cfg.BearerCommand) == 0 {
		return nil
	}
	err := runBearer(ctx, cfg, "up")
	b.asked, b.raised = &cfg, err == nil
	return err
}

// lower runs "down" even after a failed "up", which may have done half its work.
func (b *bearer) lower(running context.Context) {
	if b.asked == nil {
		return
	}
	ctx, cancel := context.WithCancel(context.WithoutCancel(running))
	defer cancel()
	defer context.AfterFunc(running, func() { time.AfterFunc(lastOrders, cancel) })()
	if err := runBearer(ctx, *b.asked, "down"); err != nil {
		b.log.Warn("the packet session may be left up", zap.Error(err))
	}
	b.asked, b.raised = nil, false
}

// runBearer discards the command's output, which may hold a password.
func runBearer(ctx context.Context, cfg Config, verb string) error {
	ctx, cancel := context.WithTimeoutCause(ctx, cfg.BearerTimeout, fmt.Errorf("no end within %v", cfg.BearerTimeout))
	defer cancel()
	cmd := exec.CommandContext(ctx, cfg.BearerCommand[0], slices.Concat(cfg.BearerCommand[1:], []string{verb})...)
	cmd.Env = append(os.Environ(), "ERAVD_APN="+cfg.APN)
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	if err := cmd.Run(); err != nil {
		return fmt.Errorf("bearer command %q: %w", verb, cmp.Or(context.Cause(ctx), err))
	}
	return nil
}
