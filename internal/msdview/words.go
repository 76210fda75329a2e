package msdview

import (
	"maps"
	"slices"
	"strings"

	"github.com/eravd/eravd/pkg/msd"
)

// words lists the members of a set in wire order.
func words[F msd.Propulsion | msd.Impact | msd.Fault](set F, all map[F]string) string {
	var list []string
	for _, member := range slices.Sorted(maps.Keys(all)) {
		if set&member != 0 {
			list = append(list, all[member])
		}
	}
	return strings.Join(list, ", ")
}

// The categories are those of UNECE R.E.3 and of the EU's type approval.
var vehicleWords = map[msd.VehicleType]string{
	msd.VehicleM1:  "passenger car",
	msd.VehicleM2:  "bus or coach up to 5 t",
	msd.VehicleM3:  "bus or coach over 5 t",
	msd.VehicleN1:  "goods vehicle up to 3.5 t",
	msd.VehicleN2:  "goods vehicle of 3.5 to 12 t",
	msd.VehicleN3:  "goods vehicle over 12 t",
	msd.VehicleL1e: "moped",
	msd.VehicleL2e: "three-wheeled moped",
	msd.VehicleL3e: "motorcycle",
	msd.VehicleL4e: "motorcycle with sidecar",
	msd.VehicleL5e: "motor tricycle",
	msd.VehicleL6e: "light quadricycle",
	msd.VehicleL7e: "heavy quadricycle",
	msd.VehicleO:   "trailer",
	msd.VehicleR:   "agricultural trailer",
	msd.VehicleS:   "towed agricultural equipment",
	msd.VehicleT:   "tractor",
	msd.VehicleG:   "off-road vehicle",
	msd.VehicleSA:  "motor caravan",
	msd.VehicleSB:  "armoured vehicle",
	msd.VehicleSC:  "ambulance",
	msd.VehicleSD:  "hearse",
}

var fuelWords = map[msd.Propulsion]string{
	msd.Gasoline:        "gasoline",
	msd.Diesel:          "diesel",
	msd.CNG:             "compressed natural gas",
	msd.LPG:             "liquefied petroleum gas",
	msd.Electric:        "high-voltage battery",
	msd.Hydrogen:        "hydrogen",
	msd.OtherPropulsion: "another kind",
}

var impactWords = map[msd.Impact]string{
	msd.ImpactFront:       "front",
	msd.ImpactLeft:        "left",
	msd.ImpactRight:       "right",
	msd.ImpactRear:        "rear",
	msd.ImpactRollover:    "rollover",
	msd.ImpactSide:        "side",
	msd.ImpactFrontOrSide: "front or side",
	msd.ImpactOther:       "another kind",
}

var faultWords = map[msd.Fault]string{
	msd.FaultMicConnection:    "microphone connection",
	msd.FaultMic:              "microphone",
	msd.FaultRightSpeaker:     "right speaker",
	msd.FaultLeftSpeaker:      "left speaker",
	msd.FaultSpeakers:         "speakers",
	msd.FaultIgnitionLine:     "ignition line",
	msd.FaultUIM:              "button panel",
	msd.FaultStatusIndicator:  "status indicator",
	msd.FaultBattery:          "backup battery",
	msd.FaultBatteryLow:       "backup battery low",
	msd.FaultCrashSensor:      "crash sensor",
	msd.FaultFirmwareImage:    "firmware image",
	msd.FaultModemInterface:   "modem interface",
	msd.FaultGNSSReceiver:     "satellite receiver",
	msd.FaultRAIM:             "satellite fix integrity",
	msd.FaultGNSSAntenna:      "satellite antenna",
	msd.FaultModemAntenna:     "modem antenna",
	msd.FaultEventsMemory:     "event memory full",
	msd.FaultProfileMemory:    "crash profile memory full",
	msd.FaultOtherCritical:    "another critical fault",
	msd.FaultOtherNoncritical: "another minor fault",
}
