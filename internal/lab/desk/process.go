package desk

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"time"
)

const (
	startLimit = time.Minute
	stopLimit  = 10 * time.Second
)

// FindDaemon returns the eravd beside this program, or else on PATH.
func FindDaemon() (string, error) {
	if self, err := os.Executable(); err == nil {
		if beside, err := exec.LookPath(filepath.Join(filepath.Dir(self), "eravd")); err == nil {
			return beside, nil
		}
	}
	path, err := exec.LookPath("eravd")
	if err != nil {
		return "", errors.New("eravd is neither beside this program nor on PATH; make build puts both in bin/")
	}
	return path, nil
}

type process struct {
	cmd    *exec.Cmd
	log    *daemonLog
	exited chan struct{}
}

// Start runs the daemon, and waits until it has found its modem and its pins.
func (d *Desk) Start(ctx context.Context) error {
	cmd := exec.Command(d.program, "--config", d.ConfigFile, "--state-dir", d.StateDir)
	// What a systemd that started the lab meant for the lab is not the daemon's.
	cmd.Env = append(append(os.Environ(), "NOTIFY_SOCKET=", "INVOCATION_ID="), d.Env...)
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	stderr, err := cmd.StderrPipe()
	if err != nil {
		return err
	}
	if err := cmd.Start(); err != nil {
		return err
	}
	p := &process{cmd: cmd, log: &daemonLog{timeline: d.Timeline}, exited: make(chan struct{})}
	d.process = p
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	go func() {
		defer cancel()
		defer close(p.exited)
		p.read(stderr)
		_ = cmd.Wait() // its state is in cmd.ProcessState
	}()

	if d.Timeline.Wait(ctx, startLimit, p.log.ready) {
		return nil
	}
	select {
	case <-p.exited:
		return fmt.Errorf("eravd did not start (%v): %s", cmd.ProcessState, p.log.lastPlainLine())
	default:
		return errors.Join(ctx.Err(), errors.New("eravd did not find its devices"))
	}
}

func (p *process) read(stderr io.Reader) {
	for lines := bufio.NewScanner(stderr); lines.Scan(); {
		p.log.add(lines.Bytes())
	}
	_, _ = io.Copy(io.Discard, stderr) // after a line that was too long
}

// Kernels returns the kernels that the daemon said it runs.
func (d *Desk) Kernels() string { return d.process.log.kernelName() }

// PID returns the daemon's process ID.
func (d *Desk) PID() int { return d.process.cmd.Process.Pid }

// Kill ends the daemon with SIGKILL.
func (d *Desk) Kill() { d.end(syscall.SIGKILL) }

// Stop ends the daemon as systemd does, and returns its exit status.
func (d *Desk) Stop() int { return d.end(syscall.SIGTERM) }

func (d *Desk) end(signal syscall.Signal) (status int) {
	p := d.process
	if p == nil {
		return 0
	}
	_ = p.cmd.Process.Signal(signal) // it may have ended already
	select {
	case <-p.exited:
	case <-time.After(stopLimit):
		_ = p.cmd.Process.Kill()
		<-p.exited
	}
	for _, pty := range d.ptys {
		_ = pty.Release() // if not, the next daemon says that the port is busy
	}
	return p.cmd.ProcessState.ExitCode()
}
