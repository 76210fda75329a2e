package main

type codecCommands struct {
	MSD struct {
		Decode msdDecodeCommand `cmd:"" help:"Show an MSD as an operator would read it, or as JSON."`
		Encode msdEncodeCommand `cmd:"" help:"Turn the JSON of 'msd decode --json' into hex."`
	} `cmd:"" name:"msd" help:"Decode and encode the Minimum Set of Data."`
	EGTS struct {
		Decode egtsDecodeCommand `cmd:"" help:"Show the records and subrecords of EGTS packets."`
	} `cmd:"" name:"egts" help:"Decode EGTS packets."`
}

// hexArguments are those of a command that decodes bytes.
type hexArguments struct {
	JSON bool     `name:"json" help:"Print JSON."`
	Hex  []string `arg:"" name:"hex" help:"The bytes in hex, with any spaces, colons or 0x; - reads up to 1 MiB from stdin."`
}
