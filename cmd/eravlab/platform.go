package main

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/lab/platform"
	"github.com/eravd/eravd/internal/lab/timeline"
	"github.com/eravd/eravd/internal/textfile"
)

type platformCommands struct {
	Platform struct {
		Serve      platformServeCommand      `cmd:"" help:"Admit units, and print all that they do."`
		Send       platformSendCommand       `cmd:"" help:"Send a unit commands, and read or set its parameters."`
		Configure  platformConfigureCommand  `cmd:"" help:"Give a unit its first configuration, or a later one."`
		CrashData  platformCrashCommand      `cmd:"" help:"Fetch a unit's acceleration profiles and tracks."`
		Push       platformPushCommand       `cmd:"" help:"Send a unit a software image."`
		SMS        platformSMSCommand        `cmd:"" name:"sms" help:"Print the SMS PDUs that carry commands or a first configuration."`
		Parameters platformParametersCommand `cmd:"" help:"List the parameters that have an EGTS code."`
	} `cmd:"" help:"Be the operator's EGTS platform."`
}

// serverFlags are those of every command that waits for units.
type serverFlags struct {
	Listen      string   `default:"127.0.0.1:20629" placeholder:"HOST:PORT" help:"Where to wait for the unit; ${default} by default."`
	Unit        []uint32 `placeholder:"ID" help:"Admit only these units."`
	IMEI        []string `name:"imei" help:"Admit these units even with the ID 0."`
	User        string   `help:"Demand this user name of the unit."`
	Password    string   `env:"ERAVLAB_PASSWORD" help:"With --user, demand this password."`
	TLSCert     string   `name:"tls-cert" placeholder:"FILE" and:"tls" help:"Speak TLS, with this PEM certificate."`
	TLSKey      string   `name:"tls-key" placeholder:"FILE" and:"tls" help:"Its private key."`
	TLSClientCA string   `name:"tls-client-ca" placeholder:"FILE" help:"Demand of the unit a certificate from one of these authorities."`
	Dir         string   `placeholder:"DIR" help:"Write any crash data that comes into this directory, as CSV."`

	// crashDataTaken is set by a command that has dealt with it.
	crashDataTaken bool
}

// errandFlags are those of a command that does one job with one unit.
type errandFlags struct {
	serverFlags
	Wait     time.Duration `default:"10m" help:"How long to wait for the unit to connect."`
	AuthCode string        `env:"ERAVLAB_AUTH_CODE" placeholder:"CODE" help:"The unit's authorisation code."`
	Verbose  bool          `short:"v" help:"Tell each step on standard error."`
}

func (f *serverFlags) tlsConfig() (*tls.Config, error) {
	const mostPEM = 1 << 20
	if f.TLSCert == "" {
		return nil, nil
	}
	chain, chainErr := textfile.Read(f.TLSCert, nil, mostPEM)
	key, keyErr := textfile.Read(f.TLSKey, nil, mostPEM)
	if err := errors.Join(chainErr, keyErr); err != nil {
		return nil, err
	}
	certificate, err := tls.X509KeyPair(chain, key)
	if err != nil {
		return nil, fmt.Errorf("%s and %s: %w", f.TLSCert, f.TLSKey, err)
	}
	config := &tls.Config{Certificates: []tls.Certificate{certificate}}
	if f.TLSClientCA != "" {
		authorities, err := textfile.Read(f.TLSClientCA, nil, mostPEM)
		if err != nil {
			return nil, err
		}
		config.ClientAuth, config.ClientCAs = tls.RequireAndVerifyClientCert, x509.NewCertPool()
		if !config.ClientCAs.AppendCertsFromPEM(authorities) {
			return nil, fmt.Errorf("%s holds no PEM certificate", f.TLSClientCA)
		}
	}
	return config, nil
}

func (f *serverFlags) listener() (net.Listener, error) {
	switch _, _, err := net.SplitHostPort(f.Listen); {
	case err != nil:
		return nil, cli.UsageError(fmt.Sprintf("--listen is %q; want HOST:PORT, as in 127.0.0.1:20629", f.Listen))
	case f.TLSClientCA != "" && f.TLSCert == "":
		return nil, cli.UsageError("--tls-client-ca needs --tls-cert and --tls-key")
	case f.Password != "" && f.User == "":
		return nil, cli.UsageError("a password needs --user")
	}
	config, err := f.tlsConfig()
	if err != nil {
		return nil, err
	}
	l, err := net.Listen("tcp", f.Listen)
	if err != nil || config == nil {
		return l, err
	}
	return tls.NewListener(l, config), nil
}

// serve runs a platform for as long as job does, and shows its timeline meanwhile.
func (f *serverFlags) serve(ctx context.Context, streams *cli.Streams, opt platform.Options, show func(timeline.Entry), job func(context.Context, *platform.Platform) error) error {
	if err := makeCrashDir(f.Dir); err != nil {
		return err
	}
	l, err := f.listener()
	if err != nil {
		return err
	}
	if opt.Units, opt.IMEIs = f.Unit, f.IMEI; f.User != "" {
		opt.Login = &platform.Login{User: f.User, Password: f.Password}
	}
	fmt.Fprintln(streams.Err, "eravlab: waiting for a unit on", l.Addr())
	p := platform.New(opt)
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	showing, stopShowing := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() {
		if err := p.Listen(l); err != nil {
			fail(err)
		}
	})
	running.Go(func() {
		for entry := range opt.Timeline.Follow(showing) {
			show(entry)
		}
	})
	err = job(ctx, p)
	for _, s := range p.Sessions() {
		s.Finish()
	}
	p.Close()
	stopShowing()
	running.Wait()
	crashes := p.Crashes()
	if f.crashDataTaken || len(crashes) == 0 {
		return err
	}
	if f.Dir == "" {
		fmt.Fprintln(streams.Err, "eravlab: warning: crash data came, which only --dir keeps")
	}
	return errors.Join(err, saveCrashes(f.Dir, crashes))
}

// serveQuietly is serve for an errand. It always shows what a unit will not say
// again, and what it did wrong.
func (f *errandFlags) serveQuietly(ctx context.Context, streams *cli.Streams, opt platform.Options, job func(context.Context, *platform.Platform) error) error {
	opt.Timeline, opt.AuthCode = timeline.New(), f.AuthCode
	streams.Err = &sharedWriter{w: streams.Err}
	return f.serve(ctx, streams, opt, func(e timeline.Entry) {
		if f.Verbose || slices.Contains([]timeline.Kind{platform.NoticeKind, platform.ViolationKind, timeline.MSD}, e.Kind) {
			fmt.Fprintln(streams.Err, "eravlab:", cli.Printable(e.Text))
		}
	}, job)
}

// withUnit runs job on the first unit to be authorised.
func (f *errandFlags) withUnit(ctx context.Context, streams *cli.Streams, job func(context.Context, *platform.Session) error) error {
	return f.serveQuietly(ctx, streams, platform.Options{}, func(ctx context.Context, p *platform.Platform) error {
		waiting, cancel := context.WithTimeout(ctx, f.Wait)
		defer cancel()
		unit, err := p.Await(waiting)
		if err != nil {
			return f.whyNoUnit(ctx, p)
		}
		return job(ctx, unit)
	})
}

func (f *errandFlags) whyNoUnit(ctx context.Context, p *platform.Platform) error {
	sessions := p.Sessions()
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	if len(sessions) == 0 {
		return fmt.Errorf("no unit connected within %v; one connects only after a call or a test, or for its first configuration", f.Wait)
	}
	why := "the last one was not ready in time"
	switch last := sessions[len(sessions)-1]; {
	case last.State() == platform.Unknown:
		why = "the last one has the ID 0, and needs eravlab platform configure, or --imei"
	case last.Err() != nil:
		why = strings.TrimPrefix(last.Err().Error(), platform.ErrClosed.Error()+": ")
	}
	return fmt.Errorf("no unit was authorised within %v: %s", f.Wait, why)
}

type platformServeCommand struct {
	serverFlags
	For  time.Duration `placeholder:"DURATION" help:"Stop after this long, and not only on an interrupt."`
	JSON bool          `help:"Print each event as a line of JSON."`
}

type platformEvent struct {
	Time time.Time     `json:"time"`
	Kind timeline.Kind `json:"kind"`
	Text string        `json:"text"`
}

func (c *platformServeCommand) Run(ctx context.Context, streams *cli.Streams) error {
	show := func(e timeline.Entry) {
		if c.JSON {
			_ = streams.JSON(platformEvent{e.At.UTC(), e.Kind, e.Text}) // the units are served all the same
		} else {
			fmt.Fprintln(streams.Out, e.At.Format("15:04:05.000"), cli.Printable(e.Text))
		}
	}
	return c.serve(ctx, streams, platform.Options{Timeline: timeline.New()}, show, func(serving context.Context, _ *platform.Platform) error {
		var over <-chan time.Time
		if c.For > 0 {
			over = time.After(c.For)
		}
		select {
		case <-over:
		case <-serving.Done():
			if ctx.Err() == nil {
				return context.Cause(serving)
			}
		}
		return nil
	})
}
