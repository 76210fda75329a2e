package campaign

import (
	"testing"
	"time"

	"github.com/eravd/eravd/internal/lab/channel"
	"github.com/eravd/eravd/internal/testenv"
	"github.com/eravd/eravd/pkg/inband"
)

func TestEveryCodecDelivers(t *testing.T) {
	for codec := channel.None; codec <= channel.AMR122; codec++ {
		t.Run(codec.String(), func(t *testing.T) {
			if err := codec.Available(); err != nil {
				testenv.Missing(t, err.Error())
			}
			cell := Cell{Codec: codec, DTX: true, Delay: 100 * time.Millisecond, Invert: true}
			results, err := Campaign{Tables: inband.ProvisionalTables(), Cells: []Cell{cell}, Calls: 4}.Run(t.Context())
			if err != nil {
				t.Fatal(err)
			}
			r := results[0]
			t.Log(r.Mean())
			if r.Delivered != 4 || r.Wrong+r.MissedHLACKs+r.WrongHLACKs != 0 || r.Mean() > 4*time.Second {
				t.Errorf("got %+v", r)
			}
		})
	}
}
