package campaign

import (
	"slices"
	"time"

	"github.com/eravd/eravd/internal/lab/channel"
	"github.com/eravd/eravd/pkg/inband"
)

// Grid gives the cells of a campaign as combinations. Without codecs it has the
// usual seven. Without DTX, losses and modes it has the usual four columns:
// fast; with DTX; with DTX and 5 % of frames lost; robust.
type Grid struct {
	Codecs []channel.Codec
	Delays []time.Duration
	DTX    []bool
	Losses []float64
	Modes  []inband.Mode
	Invert bool
}

// Cells lists each different cell once.
func (g Grid) Cells() (cells []Cell) {
	usual := len(g.DTX)+len(g.Losses)+len(g.Modes) == 0
	columns := []Cell{{}, {DTX: true}, {DTX: true, Loss: 0.05}, {Mode: inband.Robust}}
	if !usual {
		columns = g.columns()
	}
	for _, codec := range orElse(g.Codecs,
		channel.None, channel.ALaw, channel.GSM, channel.AMR122, channel.AMR74, channel.AMR59, channel.AMR475) {
		for _, delay := range orElse(g.Delays, 100*time.Millisecond) {
			for _, cell := range columns {
				cell.Codec, cell.Delay, cell.Invert = codec, delay, g.Invert
				cell.DTX = cell.DTX && codec.IsAMR()
				framed := codec > channel.ALaw // only these have frames to lose on a radio link
				if !slices.Contains(cells, cell) && (!usual || framed || cell.Loss == 0) {
					cells = append(cells, cell)
				}
			}
		}
	}
	return cells
}

func (g Grid) columns() (columns []Cell) {
	for _, mode := range orElse(g.Modes, inband.Fast) {
		for _, loss := range orElse(g.Losses, 0) {
			for _, dtx := range orElse(g.DTX, false) {
				columns = append(columns, Cell{Mode: mode, Loss: loss, DTX: dtx})
			}
		}
	}
	return columns
}

func orElse[T any](list []T, usual ...T) []T {
	if len(list) == 0 {
		return usual
	}
	return list
}
