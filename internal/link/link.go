// Package link is the actor of the unit's EGTS session with the operator's
// platform (GOST R 54619): transport over TCP, and the service AUTH.
package link

import (
	"context"

	"go.uber.org/zap"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/pkg/egts"
)

// Objects takes what the platform sends to the service FIRMWARE. Its methods
// are called one at a time.
type Objects interface {
	// Take returns the status for an [*egts.PartData] or [*egts.FullData], whose
	// bytes are valid only in the call. While it blocks, nothing more is read
	// from the platform. Its ctx ends when the link is switched off.
	Take(ctx context.Context, part egts.Subrecord) egts.Result
	// Disconnected follows the end of each connection.
	Disconnected()
}

// A Link keeps the unit's session.
type Link struct{}

// New returns the actor, switched off. With nil objects the service FIRMWARE is
// not offered.
func New(cfg Config, dial Dialer, objects Objects, emit core.Emit, log *zap.Logger) *Link {
	return &Link{}
}

// Run keeps the session until ctx ends.
func (l *Link) Run(ctx context.Context) error {
	<-ctx.Done()
	return nil
}

// Do takes an action and returns at once.
func (l *Link) Do(action core.LinkAction) {}

// Reconfigure takes new settings and returns at once.
func (l *Link) Reconfigure(cfg Config) {}

// Identify takes what the module says of itself, for the next authorisation.
func (l *Link) Identify(id core.ModemIdentified) {}
