package config

import (
	"time"

	"github.com/eravd/eravd/internal/update"
)

// updateParameters decide what software the unit will run, so all are the file's.
var updateParameters = []parameter{
	{Key: "update.updater", FileOnly: true, Doc: "What verifies and installs an image. With none, software is refused.",
		value: func(c *Config) value { return textOf(&c.Update.Updater, named(update.Kinds()...)) }},
	{Key: "update.command", FileOnly: true, Doc: `The program of the updater "command", with no arguments.`,
		value: func(c *Config) value { return textOf(&c.Update.Command, pathSyntax.orUnset(isEmpty)) }},
	{Key: "update.max_size_mb", FileOnly: true, Doc: "The largest image, in units of 1 048 576 bytes.",
		value: func(c *Config) value { return megabytes{&c.Update.MaxSize, update.MinMaxSize, update.MaxMaxSize} }},
	{Key: "update.dir", FileOnly: true, Doc: "Where images are kept, if not under the state directory. All slots must share it.",
		value: func(c *Config) value { return textOf(&c.Update.Dir, pathSyntax.orUnset(isEmpty)) }},
	{Key: "update.reboot_file", FileOnly: true, Doc: "The file that is made to ask the system for a reboot.",
		value: func(c *Config) value { return textOf(&c.Update.RebootFile, pathSyntax) }},
	{Key: "update.install_time", FileOnly: true, Doc: "The longest that an installation may take.",
		value: func(c *Config) value {
			return duration{&c.Update.InstallTime, update.MinInstallTime, update.MaxInstallTime, time.Minute}
		}},
}

// megabytes is a number of bytes, written in megabytes.
type megabytes struct {
	field       *int64
	least, most int64
}

const megabyte = 1 << 20

func (v megabytes) count() integer[int] {
	return integer[int]{new(int(*v.field / megabyte)), int(v.least / megabyte), int(v.most / megabyte)}
}

func (v megabytes) set(l literal) error {
	count := v.count()
	err := count.set(l)
	*v.field = int64(*count.field) * megabyte
	return err
}

func (v megabytes) String() string  { return v.count().String() }
func (v megabytes) accepts() string { return v.count().accepts() }
