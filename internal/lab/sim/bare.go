package sim

import (
	"github.com/eravd/eravd/internal/config"
	"github.com/eravd/eravd/internal/daemon"
)

// Devices returns the devices that c names, for a program other than the daemon.
func (s *Sim) Devices(c config.Config) daemon.Devices { return s.devices(&process{alive: s.life}, c) }
