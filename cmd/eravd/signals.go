package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/eravd/eravd/internal/config"
	"github.com/eravd/eravd/internal/daemon"
)

var errStdinIsSpent = errors.New("the configuration came from stdin, and cannot be read again")

// watchSignals turns SIGHUP into the file, read anew, and SIGUSR1 into a request
// to restart, until ctx ends.
func watchSignals(ctx context.Context, configFile string) (<-chan daemon.Reloaded, <-chan struct{}) {
	signal.Ignore(syscall.SIGPIPE) // a log whose reader has gone
	reloads, restarts := make(chan daemon.Reloaded), newSignalChan()
	onSignal(ctx, syscall.SIGUSR1, restarts.raise)
	onSignal(ctx, syscall.SIGHUP, func() {
		select {
		case reloads <- reread(configFile):
		case <-ctx.Done():
		}
	})
	return reloads, restarts
}

// onSignal gives each signal a goroutine, so that a stuck disk holds up no other.
func onSignal(ctx context.Context, which os.Signal, handle func()) {
	caught := make(chan os.Signal, 1)
	signal.Notify(caught, which)
	go func() {
		for {
			select {
			case <-caught:
				handle()
			case <-ctx.Done():
				return
			}
		}
	}()
}

func reread(configFile string) daemon.Reloaded {
	if configFile == "-" {
		return daemon.Reloaded{Err: errStdinIsSpent}
	}
	cfg, err := config.Load(configFile, nil)
	if err != nil {
		return daemon.Reloaded{Err: err}
	}
	return daemon.Reloaded{Config: cfg, Plan: cfg.Plan()}
}

// startAgain replaces the process with the program that is now installed in its
// place. Under systemd it only returns, so that a changed unit takes hold too.
func startAgain(configFile string) error {
	if os.Getenv("NOTIFY_SOCKET") != "" {
		return nil
	}
	if configFile == "-" {
		return fmt.Errorf("restart: %w", errStdinIsSpent)
	}
	program, err := os.Executable()
	if err == nil {
		// An ignored signal stays so across exec, until the new daemon can take it.
		signal.Ignore(syscall.SIGHUP, syscall.SIGUSR1)
		err = syscall.Exec(program, os.Args, os.Environ())
	}
	return fmt.Errorf("restart: %w", err)
}
