package conform

import "strings"

const needsSimulator = "It needs the real receiver and a simulator of the satellites' signals."

// Catalogue returns every test, in the standards' order.
func Catalogue() []Test {
	clauses := strings.Fields
	return []Test{
		{
			ID: "6.1.1", Title: "Automatic call, MSD in-band", Short: true, run: automaticInband,
			Clauses: clauses("R-6.1a R-9.1.1a R-9.1.2 R-V.2c G-6.1.1.4a"),
		},
		{
			ID: "6.1.2", Title: "Automatic call, MSD by SMS", Short: true, run: automaticSMS,
			Clauses: clauses("R-7.5.3.35 R-9.1.5b R-9.1.6a R-9.1.6b"),
		},
		{
			ID: "6.2.1", Title: "Manual call, MSD in-band", Short: true, run: manualInband,
			Clauses: clauses("R-6.1b R-7.2.2 R-7.5.3.3 R-8.8.1.4"),
		},
		{
			ID: "6.2.2", Title: "Manual call, MSD by SMS", Short: true, run: manualSMS,
			Clauses: clauses("R-6.1b R-7.5.3.35 R-9.1.6a"),
		},
		{
			ID: "6.3", Title: "Trusted position", Short: true, run: trustedPosition,
			Clauses: clauses("R-6.3 R-6.5 R-V.2e R-V.2j R-V.2n"),
		},
		{
			ID: "6.4", Title: "Last known position", run: lastKnownPosition,
			Clauses: clauses("R-6.4 R-V.2k"),
		},
		{
			ID: "6.5", Title: "Unknown position", Short: true, run: unknownPosition,
			Clauses: clauses("R-V.2l G-6.5.5"),
		},
		{
			ID: "6.6", Title: "Direction of travel", Short: true, run: directionOfTravel,
			Clauses: clauses("R-6.6 R-V.2m"),
		},
		{
			ID: "6.7", Title: "Hands-free voice and radio mute", Short: true, run: handsFree,
			Clauses: clauses("R-6.12 R-6.13 R-6.14 R-6.15 R-7.5.3.12c G-6.7.9"),
			Left:    "The mute line's voltage needs an oscilloscope, and the sound a real cabin.",
		},
		{
			ID: "6.8", Title: "Status indicators", run: statusIndicators, fit: withAntennaSense,
			Clauses: clauses("R-8.9.2a R-8.9.2b R-8.9.3a R-8.9.3b R-8.9.3c R-8.9.3d R-8.9.3e R-8.9.3f R-8.9.3g R-6.17.1 " +
				"R-6.17.4 R-7.5.3.24 R-8.11.4 G-6.8.13 G-6.8.20 G-6.8.26"),
			Left: "The lamps' light, and that the board senses a pulled antenna or microphone and a flat battery, need the real parts.",
		},
		{
			ID: "6.9", Title: "Test mode", run: testMode,
			Clauses: clauses("R-7.6.2 R-7.6.4 R-7.6.5 R-7.6.6 R-7.6.12a R-7.6.12b R-7.6.12c R-7.6.12d R-7.6.12e R-7.6.12f " +
				"R-7.6.12g R-7.6.13 R-7.6.14 R-7.6.16 R-V.4.2b R-A.1b G-6.9.16"),
		},
		{
			ID: "6.10", Title: "Garage mode", run: garageMode,
			Clauses: clauses("R-7.7.3 R-7.7.4 R-7.7.5d R-8.8.1.9 G-6.10.7"),
			Left:    "The voltage of GARAGE_MODE_PIN needs a meter.",
		},
		{
			ID: "6.11", Title: "Software download mode", run: downloadMode, fit: withOperator,
			Clauses: clauses("R-7.8.4a R-7.8.4b R-7.8.6 R-7.8.7 R-7.8.11a R-7.8.11b G-6.11.13"),
		},
		{
			ID: "6.12", Title: "Cancelling a manual call", Short: true, run: cancelling,
			Clauses: clauses("R-7.5.3.33"),
		},
		{
			ID: "6.13", Title: "Internal memory", run: internalMemory,
			Clauses: clauses("R-7.5.3.30 R-7.5.3.32a R-8.10.9 R-8.10.16 R-8.10.18 R-8.10.19 G-6.13.10 G-6.13.18"),
		},
		{
			ID: "6.14", Title: "Backup battery", run: backupBattery,
			Clauses: clauses("R-8.11.1 R-8.11.2 R-8.11.3a R-7.5.3.27 R-7.5.3.39 R-9.3.5"),
			Left:    "Whether the battery holds enough for the two calls and the hour between needs the real one, charged for 24 h.",
		},
		{
			ID: "6.15", Title: "Network registration", run: networkRegistration,
			Clauses: clauses("R-9.3.4 R-9.3.5 G-6.15.5 G-6.9.16"),
		},
		{
			ID: "6.16", Title: "Power consumption", run: powerConsumption,
			Clauses: clauses("R-11.4.2a R-8.1.16"),
			Left:    "The currents, which are the pass criteria (1500 mA at 12 V in the call, 10 mA after it), need the board and an ammeter.",
		},
		{
			ID: "6.17", Title: "Setting the SMS number by SMS", Short: true, run: setSMSNumber,
			Clauses: clauses("R-9.2.3 G-6.17a G-6.17b"),
		},
		{
			ID: "6.18", Title: "Setting the test number by SMS", Short: true, run: setTestNumber,
			Clauses: clauses("R-9.2.3 G-6.17a G-6.17b"),
		},
		{
			ID: "6.19", Title: "Call on an SMS command", Short: true, run: callOnCommand,
			Clauses: clauses("R-7.5.3.34a R-7.5.3.34b G-6.19 U-A10.5.4a"),
		},
		{
			ID: "6.20", Title: "MSD on an SMS command", Short: true, run: msdOnCommand,
			Clauses: clauses("R-7.5.3.36a R-7.5.3.36b R-7.5.3.36d G-6.20"),
		},
		{
			ID: "6.21", Title: "Firmware by packet data", run: firmwareByPacketData, fit: withOperator,
			Clauses: clauses("R-7.8.3 R-7.8.7 G-6.21 U-A10.4.7.4a U-A10.4.7.4d"),
		},
		{
			ID: "6.22", Title: "Guard of the SOS button",
			Clauses: clauses("R-8.8.1.14"),
			Left:    "It is an inspection of the button's cover and of the unit's manual.",
		},
		{
			ID: "6.23", Title: "Backlight of the SOS button", Short: true, run: backlight,
			Clauses: clauses("R-8.8.1.19"),
			Left:    "The light itself needs the button.",
		},
		{
			ID: "A6.4.4", Title: "Operability", Short: true, run: operability,
			Clauses: clauses("U-A6.4.4.3 U-A6.4.4.4"),
		},
		{
			ID: "A9.3.1", Title: "Navigation by GLONASS", run: byGLONASS,
			Clauses: clauses("R-8.1.5"),
			Left:    "Navigating by those signals is the receiver's work. " + needsSimulator,
		},
		{
			ID: "A9.3.2", Title: "Navigation by GPS", run: byGPS,
			Clauses: clauses("U-A9.3.2.2"),
			Left:    "Navigating by those signals is the receiver's work. " + needsSimulator,
		},
		{
			ID: "A9.3.3", Title: "Navigation by GLONASS and GPS", run: byBoth,
			Clauses: clauses("R-8.1.4 U-A9.3.2.2"),
			Left:    "Navigating by those signals is the receiver's work. " + needsSimulator,
		},
		{
			ID: "A9.3.4", Title: "NMEA output", Short: true, run: nmeaOutput,
			Clauses: clauses("U-A9.2.1.4"),
			Left:    "Reading the sentences on a PC needs the real receiver's port, with the daemon stopped.",
		},
		{
			ID: "A9.3.5", Title: "RAIM", run: raim,
			Clauses: clauses("R-8.1.4 R-8.1.15c"),
			Left:    "Leaving faulty satellites out is the receiver's work. " + needsSimulator,
		},
		{
			ID: "A9.3.6", Title: "Datums", run: datums,
			Clauses: clauses("R-8.1.6 U-A9.3.6.4"),
			Left:    "Computing in each datum is the receiver's work. " + needsSimulator,
		},
		{
			ID: "A9.3.7", Title: "Static accuracy",
			Clauses: clauses("R-8.1.7"),
			Left:    needsSimulator,
		},
		{
			ID: "A9.3.8", Title: "Dynamic accuracy",
			Clauses: clauses("R-8.1.7"),
			Left:    needsSimulator,
		},
		{
			ID: "A9.3.9", Title: "Update interval", run: updateInterval,
			Clauses: clauses("R-8.1.8"),
			Left:    "That the receiver computes each fix anew needs a recording of the real one.",
		},
		{
			ID: "A9.3.10", Title: "Reacquisition",
			Clauses: clauses("R-8.1.9"),
			Left:    needsSimulator,
		},
		{
			ID: "A9.3.11", Title: "Cold start", run: coldStart,
			Clauses: clauses("G-6.5.5"),
			Left:    "The time to the first fix is the receiver's. " + needsSimulator,
		},
		{
			ID: "A9.3.12", Title: "Sensitivity",
			Clauses: clauses("R-8.1.11"),
			Left:    "It needs the real receiver and a calibrated radio path.",
		},
		{
			ID: "A9.3.13", Title: "Data rate", run: dataRate, fit: withFastReceiverPort,
			Clauses: clauses("R-8.1.12 R-8.1.13"),
			Left:    "That the receiver keeps each rate needs the real one.",
		},
		{
			ID: "A9.3.14", Title: "Elevation mask", run: elevationMask,
			Clauses: clauses("R-8.1.14"),
			Left:    "Leaving low satellites out is the receiver's work. " + needsSimulator,
		},
		{
			ID: "A9.3.15", Title: "Power-off time of the receiver", Short: true, run: receiverPowerOff,
			Clauses: clauses("R-8.1.16"),
			Left:    "That gnss_power cuts the receiver's supply needs the board.",
		},
		{
			ID: "A9.3.16", Title: "Continuous interference",
			Clauses: clauses("R-8.1.17"),
			Left:    "It needs the real receiver and a generator of interference.",
		},
		{
			ID: "A9.3.17", Title: "Pulsed interference",
			Clauses: clauses("R-8.1.18"),
			Left:    "It needs the real receiver and a generator of interference.",
		},
		{
			ID: "A11.4.1", Title: "Time limit of the SMS", run: smsTimeLimit,
			Clauses: clauses("R-9.1.6b"),
		},
		{
			ID: "A11.4.2", Title: "Estimated position", Short: true, run: estimatedPosition,
			Clauses: clauses("R-6.4"),
		},
		{
			ID: "A11.4.4", Title: "Loudspeaker fault in Test mode", run: speakerFault,
			Clauses: clauses("R-6.17.6l R-7.6.12b"),
		},
		{
			ID: "A11.4.5.22", Title: "Call after clearing the memory", run: callAfterClearing,
			Clauses: clauses("R-8.10.22b"),
		},
		{
			ID: "A11.4.9.4", Title: "Three manual calls stored", run: threeManualCalls,
			Clauses: clauses("R-8.10.9 R-8.10.19"),
		},
		{
			ID: "A11.4.9.14", Title: "Limit of retries", run: retryLimit,
			Clauses: clauses("R-8.10.20 U-A11.4.9.7"),
		},
		{
			ID: "A11.4.15", Title: "Test call on an SMS command", Short: true, run: testCallOnCommand,
			Clauses: clauses("R-7.5.3.34a"),
			Left:    "The command of annex 10 cannot ask for a test call, so the call is marked as an emergency.",
		},
		{
			ID: "A11.4.16", Title: "Test MSD on an SMS command", Short: true, run: testMSDOnCommand,
			Clauses: clauses("R-7.5.3.36d"),
			Left:    "The commands of annex 10 cannot ask for a test MSD, so the MSD is marked as an emergency.",
		},
		{
			ID: "A11.4.17", Title: "Test started by the operator", run: remoteTest, fit: withOperator,
			Clauses: clauses("U-A10.5.2.3 R-7.6.14"),
		},
		{
			ID: "A11.4.18", Title: "Earlier MSD by its number", Short: true, run: msdByNumber,
			Clauses: clauses("R-7.5.3.36c U-A10.5.2.2"),
		},
	}
}
