// Command eravd is the in-vehicle emergency call daemon.
package main

import (
	"context"
	"fmt"
	"os"

	"github.com/alecthomas/kong"

	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/config"
	"github.com/eravd/eravd/internal/daemon"
	"github.com/eravd/eravd/internal/logging"
	"github.com/eravd/eravd/internal/prompt"
	"github.com/eravd/eravd/internal/store"
)

type command struct {
	Config    string           `default:"/etc/eravd/eravd.toml" placeholder:"FILE" help:"The configuration (${default}); - is stdin."`
	Check     bool             `help:"Check the configuration, print it with every default filled in, and exit."`
	Calibrate bool             `help:"With the service stopped, measure how the crash sensor is mounted, and exit."`
	StateDir  string           `default:"/var/lib/eravd" env:"STATE_DIRECTORY" placeholder:"DIR" help:"Where MSDs are stored (${default})."`
	Version   kong.VersionFlag `help:"Print the version."`
}

func program() cli.Program {
	return cli.Program{
		Name:        "eravd",
		Description: "The in-vehicle emergency call daemon: ERA-GLONASS and pan-European eCall.",
		Grammar:     &command{},
	}
}

func main() { program().Main() }

func (c *command) Run(ctx context.Context, streams *cli.Streams) error {
	cfg, configErr := config.Load(c.Config, streams.In)
	if configErr != nil && (c.Check || c.Calibrate || !underSystemd()) {
		return configErr
	}
	if c.Check {
		return check(cfg, streams)
	}
	if c.Calibrate {
		return calibrate(ctx, cfg, streams)
	}

	again, err := c.serve(ctx, cfg, configErr, streams)
	if again && ctx.Err() == nil {
		return startAgain(c.Config)
	}
	return err
}

// serve runs the daemon, and reports whether it wants to be started again.
func (c *command) serve(ctx context.Context, cfg config.Config, configErr error, streams *cli.Streams) (again bool, err error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	reloads, restarts := watchSignals(ctx, c.Config)

	disk := store.Directory(c.StateDir)
	stored := store.Load(disk, store.LoadLimit)
	if configErr != nil {
		// Nobody is there to mend the file, and the unit must be able to call.
		if cfg, err = config.Parse("the last good configuration", []byte(stored.Config)); err != nil {
			return false, fmt.Errorf("%w\nthere is no last good configuration to start on", configErr)
		}
	}

	log, stopLog := logging.New(streams.Err, cfg.LogLevel, cfg.LogFormat)
	defer stopLog()
	options := daemon.Options{
		Config: cfg, Plan: cfg.Plan(), ConfigErr: configErr,
		Stored: stored, Log: log, Reload: reloads, Restart: restarts,
		Devices: func(cfg config.Config) daemon.Devices { return daemon.Configured(cfg, c.StateDir, log) },
	}
	notifySystemd(ctx, &options)
	return daemon.Run(ctx, options), nil
}

func underSystemd() bool { return os.Getenv("INVOCATION_ID") != "" || os.Getenv("NOTIFY_SOCKET") != "" }

func check(cfg config.Config, streams *cli.Streams) error {
	plan := cfg.Plan()
	if plan.TablesErr != nil {
		return plan.TablesErr
	}
	prompts := prompt.NewLibrary(cfg.Prompts)
	if err := prompts.Load(); err != nil {
		return err
	}
	// As comments, so that the output is still a configuration.
	header := fmt.Sprintf("# In-band tables: %s\n# Prompts: %s\n", plan.Tables.Status(), prompts)
	for _, warning := range plan.Warnings {
		header += "# Warning: " + warning + "\n"
	}
	_, err := fmt.Fprint(streams.Out, header, "\n", cfg.TOML())
	return err
}
