package main

type sensorCommands struct {
	GNSS  gnssCommand  `cmd:"" name:"gnss" help:"Print the last valid fix in an NMEA log."`
	Crash crashCommand `cmd:"" help:"Run the daemon's crash detector over an acceleration trace."`
}
