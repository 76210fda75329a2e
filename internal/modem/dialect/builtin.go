package dialect

// An entry is a command, or a line that a module reports.
type entry struct {
	text string
	// verified says that it was seen, with these values, in a standard, the
	// maker's manual or a working driver. It does not say that it was tried.
	verified bool
}

func verified(text string) entry   { return entry{text, true} }
func unverified(text string) entry { return entry{text, false} }

// A table holds lists by the names of [Keys].
type table map[string][]entry

// A builtin is common, overlaid by both, overlaid by the form for the sender.
type builtin struct {
	name    string
	routeAt Moment
	both    table
	forms   [Module + 1]table
}

var (
	dialNumber = unverified("ATD{number};")
	manual     = verified("AT+CECALL=2")
	automatic  = verified("AT+CECALL=3")
	longTone   = verified("AT+VTS={digit},10")
)

var common = table{
	"dial_manual":    {dialNumber},
	"dial_automatic": {dialNumber},
	"dial_plain":     {dialNumber},
	"dial_test":      {dialNumber},
	"hang_up":        {verified("AT+CHUP")}, // ATH may say OK and leave the call up
	"dtmf":           {unverified("AT+VTD=10"), unverified("AT+VTS={digit}")},
	"bar_lte":        {unverified("AT+WS46=29")},
	"allow_lte":      {unverified("AT+WS46=25")},
	"reset":          {unverified("AT+CFUN=1,1")},
}

var builtins = []builtin{
	{name: "3gpp", routeAt: OnceConnected, both: table{
		"dial_manual":    {manual},
		"dial_automatic": {automatic},
	}},
	{name: "plain", routeAt: OnceConnected},
	// An EC20 routed before it has registered stays mute until it is reset.
	{name: "quectel", routeAt: OnceConnected, both: table{
		"init":      {verified(`AT+QINDCFG="ccinfo",1,0`)},
		"route_pcm": {verified("AT+QPCMV=1,2")},
		"raw_audio": {verified("AT+QEEC=2,0"), verified("AT+QSIDET=0")},
		"bar_lte":   {unverified(`AT+QCFG="nwscanmode",1,1`)},
		"allow_lte": {unverified(`AT+QCFG="nwscanmode",0,1`)},
	}},
	// SIMCom's +CECALL is not that of TS 27.007.
	{name: "simcom", routeAt: OnceConnected, both: table{
		"init":        {verified("AT+CLCC=1"), verified("AT+CPCMFRM=0")},
		"dtmf":        {longTone},
		"route_pcm":   {verified("AT+CPCMREG=1")},
		"raw_audio":   {unverified("AT+CECM=0"), unverified("AT+CECRX=0"), unverified("AT+SIDET=0")},
		"unroute_pcm": {verified("AT+CPCMREG=0")},
		"bar_lte":     {unverified("AT+CNMP=48")},
		"allow_lte":   {unverified("AT+CNMP=2")},
		"reset":       {verified("AT+CRESET")},
	}},
	{name: "ublox", routeAt: AtStartup, both: table{
		"init":           {verified("AT+UCALLSTAT=1")},
		"ecall_only":     {unverified("AT+UECALLSTAT=1")},
		"dial_manual":    {unverified("AT+UECALLTYPE=1"), dialNumber},
		"dial_automatic": {unverified("AT+UECALLTYPE=2"), dialNumber},
		"dial_plain":     {unverified("AT+UECALLTYPE=0"), dialNumber},
		"dial_test":      {unverified("AT+UECALLTYPE=0"), dialNumber},
		"check_antenna":  {unverified("AT+UANTR=0")},
		"bar_lte":        {}, // the modules with eCall have no LTE
		"allow_lte":      {},
	}, forms: [...]table{
		// What the numbers of +UUECALLDATA mean is not known. A wrong guess at
		// the acknowledgement would lose an MSD, so none is made.
		Module: {"load_msd": {unverified(`AT+UECALLDATA=1,{pull},"{msd}"`)}},
	}},
	{name: "telit", routeAt: AtStartup, both: table{
		"ecall_only":    {unverified("AT#ECONLY=2")},
		"dtmf":          {longTone},
		"check_antenna": {unverified("AT#GSMAD=3")},
		"route_pcm":     {verified("AT#DVI=1,2,1")},
		"raw_audio": {
			unverified("AT#SHFEC=0"), unverified("AT#SHFNR=0"), unverified("AT#SHFAGC=0"), unverified("AT#SHFSD=0"),
		},
	}, forms: [...]table{
		Host: {
			"init":           {verified("AT#DIALMODE=2"), unverified("AT#ECALL=0")},
			"dial_manual":    {unverified("AT#EMRGD=32")},
			"dial_automatic": {unverified("AT#EMRGD=64")},
		},
		Module: {
			"init": {
				verified("AT#DIALMODE=2"),
				verified("AT#ECALLURC=2"),
				verified("AT#ECALLNWTMR={window_min},{window_min}"),
				verified("AT#ECALLTMR=5000,2000,5000,{transfer_s},{call_min}"),
			},
			"dial_manual":    {manual},
			"dial_automatic": {automatic},
			"dial_test":      {verified("AT#TESTNUM=0,{number}"), verified("AT+CECALL=0")},
			"load_msd":       {verified("AT#ECALLTYPE=1"), verified("AT#MSDSEND>{msd}")},
			"push_msd":       {verified("AT#MSDPUSH")},
			"update_msd":     {unverified("AT#MSDSEND>{msd}")},
			"on_started":     {verified("#ECALLEV: 0")},
			"on_link_ack":    {verified("#ECALLEV: 1")},
			"on_app_ack":     {verified("#ECALLEV: 2,0")},
			"on_clear_down":  {verified("#ECALLEV: 2,1")},
			"on_failed":      {verified("#ECALLEV: 5"), verified("#ECALLEV: 6"), verified("#ECALLEV: 7")},
			"on_voice_free":  {verified("#ECALLEV: 12")},
		},
	}},
}
