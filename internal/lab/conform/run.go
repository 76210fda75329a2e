package conform

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/eravd/eravd/internal/config"
	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/lab/channel"
	"github.com/eravd/eravd/internal/lab/psap"
	"github.com/eravd/eravd/internal/lab/sim"
	"github.com/eravd/eravd/internal/lab/world"
	"github.com/eravd/eravd/pkg/inband"
)

// Options describe a run. The zero value tests the daemon in memory, in virtual time.
type Options struct {
	// Daemon, if set, is the eravd program to test, in real time.
	Daemon string
	// Settings are laid over the unit's configuration. They are for virtual time
	// only, where none of them can name a real device.
	Settings world.Settings
	// Progress, if not nil, is told of each result in turn, in the tests' order.
	Progress func(Result)

	// tamper lets the package's tests break the unit's devices.
	tamper func(*sim.Sim)
}

// realAtOnce is how many processes are tested side by side. They mostly wait.
const realAtOnce = 4

// Run runs the tests, each on a new unit. A test that fails is a result; the error is
// for a bench that cannot be set up, and for the end of ctx.
func Run(ctx context.Context, tests []Test, o Options) ([]Result, error) {
	if err := o.check(tests); err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp("", "eravlab-conform-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	sums, err := writeImage(dir)
	if err != nil {
		return nil, err
	}

	results, told := make([]Result, len(tests)), 0
	var mu sync.Mutex
	group, ctx := errgroup.WithContext(ctx)
	if group.SetLimit(runtime.GOMAXPROCS(0)); o.Daemon != "" {
		group.SetLimit(realAtOnce)
	}
	for i, test := range tests {
		group.Go(func() error {
			result, err := o.runTest(ctx, test, sums)
			if err != nil {
				return err
			}
			mu.Lock()
			defer mu.Unlock()
			for results[i] = result; o.Progress != nil && told < len(results) && results[told].Verdict != ""; told++ {
				o.Progress(results[told])
			}
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	return results, nil
}

func (o Options) check(tests []Test) error {
	if o.Daemon == "" {
		trial := usualWorld("")
		trial.Settings = trial.Settings.With(o.Settings)
		return sim.Run(sim.Options{Options: trial}, func(s *sim.Sim) error {
			_, err := config.Parse("the unit's configuration", s.Settings.TOML())
			return err
		})
	}
	if len(o.Settings) > 0 {
		return errors.New("the real process runs on the bench's own configuration only")
	}
	for _, t := range tests {
		if !t.Short && t.run != nil {
			return fmt.Errorf("%s waits for minutes or hours, and runs in virtual time only", t.ID)
		}
	}
	return nil
}

func (o Options) runTest(ctx context.Context, test Test, sums string) (Result, error) {
	result, began := Result{Test: test, Verdict: test.Best()}, time.Now()
	if test.run == nil || ctx.Err() != nil {
		return result, ctx.Err()
	}
	surroundings := usualWorld(sums)
	if test.fit != nil {
		test.fit(&surroundings)
	}
	surroundings.Settings = surroundings.Settings.With(o.Settings)
	perform := func(r *rig) { newBench(r, &result).perform(test.run) }
	var err error
	if o.Daemon != "" {
		err = onDesk(ctx, o.Daemon, surroundings, perform)
	} else {
		err = inSimulation(ctx, surroundings, o.tamper, perform)
	}
	if ctx.Err() != nil {
		return result, ctx.Err()
	}
	if err != nil && len(result.Steps) == 0 {
		return result, fmt.Errorf("%s: %w", test.ID, err)
	}
	if err != nil {
		last := &result.Steps[len(result.Steps)-1]
		last.Checks = append(last.Checks, Check{Criterion: "The daemon neither panics nor hangs", Observed: err.Error()})
	}
	if result.Failure() != "" {
		result.Verdict = Fail
	}
	result.Took = time.Since(began)
	return result, nil
}

// The bench's vehicle, and the numbers that its unit is given.
const (
	vehicleType = "M1"
	energyStore = "gasoline"
	smsNumber   = psap.Number
	testNumber  = cellular.TestNumber
)

// lineDelay is that of the voice channel, each way.
const lineDelay = 100 * time.Millisecond

// usualWorld has a retrofit unit with every part, so that no test is optional.
func usualWorld(sums string) world.Options {
	quote := strconv.Quote
	return world.Options{
		PSAP: psap.Options{
			Channel:  channel.Config{Codec: channel.ALaw, Delay: int(lineDelay * inband.SampleRate / time.Second)},
			Operator: psap.Operator{Speak: true},
		},
		Settings: world.WithSupplies().With(world.Settings{
			"vehicle.type": quote(vehicleType), "vehicle.propulsion": "[" + quote(energyStore) + "]",
			"sms.number": quote(smsNumber), "test.number": quote(testNumber), "unit.image_sums": quote(sums),
			"gnss.receiver": `"ublox"`, "prompts.language": `"tones"`,
		}),
	}
}

// writeImage gives the self-test a file that stands for the software, and returns
// the list of its sums.
func writeImage(dir string) (sums string, err error) {
	image := []byte("the unit's software\n")
	sums = filepath.Join(dir, "image.sha256")
	return sums, errors.Join(os.WriteFile(filepath.Join(dir, "image"), image, 0o600),
		os.WriteFile(sums, fmt.Appendf(nil, "%x  image\n", sha256.Sum256(image)), 0o600))
}
