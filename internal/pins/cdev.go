package pins

import (
	"errors"
	"time"

	"github.com/warthog618/go-gpiocdev"
)

// cdev is the real kernel.
type cdev struct{}

func (cdev) input(line Line, onEdge func(bool, time.Duration)) (gpioLine, error) {
	return request(line, gpiocdev.AsInput, gpiocdev.WithBothEdges,
		gpiocdev.WithEventHandler(func(e gpiocdev.LineEvent) {
			onEdge(e.Type == gpiocdev.LineEventRisingEdge, e.Timestamp) // rising is to active
		}))
}

func (cdev) output(line Line, level int) (gpioLine, error) {
	return request(line, gpiocdev.AsOutput(level))
}

var cdevBiases = [...]gpiocdev.LineBias{
	BiasAsIs:     gpiocdev.WithBiasAsIs,
	BiasNone:     gpiocdev.WithBiasDisabled,
	BiasPullUp:   gpiocdev.WithPullUp,
	BiasPullDown: gpiocdev.WithPullDown,
}

func request(line Line, options ...gpiocdev.LineReqOption) (gpioLine, error) {
	chip, offset := line.Address.chip, line.Address.offset
	if chip == "" {
		var err error
		if chip, offset, err = gpiocdev.FindLine(line.Address.name); err != nil {
			return nil, errors.New("no GPIO chip that this user may open has a line of that name")
		}
	}
	options = append(options, gpiocdev.WithConsumer("eravd"), gpiocdev.LevelOption(line.ActiveLow), cdevBiases[line.Bias])
	handle, err := gpiocdev.RequestLine(chip, offset, options...)
	if err != nil {
		return nil, err
	}
	return handle, nil
}
