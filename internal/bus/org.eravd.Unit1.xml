<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
 "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<!--
  The object /org/eravd/Unit1 of the service org.eravd.Unit1.

  Members and listed values keep their meaning. Later versions add to both, so
  a client must accept a value that it does not know. Details and warnings are
  English for people, and may change. A member is as old as its interface unless
  it names a later version.

  A method returns once the unit has decided, and the properties show it. Any
  method may fail with:
    org.eravd.Error.Refused: not in the unit's present state; the message says why
    org.eravd.Error.Failed: it was tried, and the message gives the cause
    org.freedesktop.DBus.Error.InvalidArgs: a wrong type, or a value out of range
    org.freedesktop.DBus.Error.AccessDenied: the bus policy forbids it
    org.freedesktop.DBus.Error.LimitsExceeded: too many calls; nothing was done
    org.freedesktop.DBus.Error.Timeout: no decision in 8 s; it may yet be done

  A connection may make 200 calls a second, with 4 waiting at once; all together
  1000 and 16. SOS and Cancel count apart, at 10 a second, and always have room.
  A call of more than 12 KiB (but for WriteImage), or one of a flood, may get no
  answer.
-->
<node>
  <!--
    For the vehicle's user interface. Nothing here holds a position, a VIN or a
    phone number. Since 0.1.0.
  -->
  <interface name="org.eravd.Unit1">
    <!--
      Places a real, manual emergency call. The caller has had the user confirm
      it: there is no hold time. In Test mode it counts as the SOS button.

      Errors: org.eravd.Error.Passive, org.eravd.Error.Off and
      org.eravd.Error.Garage, when Mode is "passive", "off" or "garage".
      org.eravd.Error.Refused when a call is being set up already, or when the
      ignition of a factory-fitted unit is off.
    -->
    <method name="SOS"/>

    <!--
      Cancels a manual call that is not yet connected.

      Errors: org.eravd.Error.Refused at any other time, or if the configuration
      allows no cancelling.
    -->
    <method name="Cancel"/>

    <!--
      Starts Test mode, the guided check that ends in a call to the test number
      with the results. TestStep tells what to ask the user.

      Errors: org.eravd.Error.Refused unless the vehicle stands with its ignition
      on and Mode is "era", or if the last test was too recent.
    -->
    <method name="StartTest"/>

    <!-- Ends Test mode. In any other mode it does nothing. -->
    <method name="StopTest"/>

    <!-- Answers the question in TestStep. With no question it does nothing. -->
    <method name="AnswerTest">
      <arg name="yes" type="b" direction="in"/>
    </method>

    <!--
      Enters Garage mode, in which neither a crash nor SOS places a call.

      Errors: org.eravd.Error.Refused unless the vehicle stands with its ignition
      on, Mode is "era" and no call-back is awaited.
    -->
    <method name="EnterGarage"/>

    <!-- Ends Garage mode. In any other mode it does nothing. -->
    <method name="LeaveGarage"/>

    <!--
      Sets the loudspeaker's level, from 0 (quiet, never silent) to 10, until a
      call begins or ends: each call starts at the configured level.
    -->
    <method name="SetVolume">
      <arg name="level" type="y" direction="in"/>
    </method>

    <!--
      Gives the number of people in the vehicle, from 0 to 254, for the MSD. It
      holds until it is given again, the seat belts' count changes or the daemon
      restarts.
    -->
    <method name="SetPassengers">
      <arg name="count" type="y" direction="in"/>
    </method>

    <!-- Says that the number of people is not known. -->
    <method name="ForgetPassengers"/>

    <!--
      A step in the story of a call or a mode. Steps are dropped when the bus is
      absent or stalls, so take the unit's state from the properties.

      kind: "triggered", "trigger-ignored", "resumed" (after a restart),
        "msd-stored", "registered", "dialling", "alerting", "dial-failed",
        "call-back", "connected", "msd-sending", "link-ack" (the PSAP's modem has
        the MSD), "msd-delivered", "msd-failed", "sms-failed",
        "msd-abandoned", "voice-open", "dropped", "cancelled", "gave-up", "ended",
        "operator-command", "sms-rejected", "deregistered", "mode" (one other than
        the emergency call begins or ends), "refused" (a request of any
        client), "test" (a step or the result of Test mode), "link" (to the
        operator's platform), "upload" (of crash data), "update", "diagnostics"
      detail: for people; may be empty
    -->
    <signal name="Step">
      <arg name="kind" type="s"/>
      <arg name="detail" type="s"/>
    </signal>

    <!--
      "passive": not configured, never dials
      "era": watching for a crash or SOS
      "emergency-call"
      "off": no power to call on
      "test": the guided check
      "garage": being serviced, never dials
      "software-download"
    -->
    <property name="Mode" type="s" access="read"/>

    <!--
      How far an emergency call has come: "idle", "registering", "dialling",
      "waiting-to-redial", "sending-msd" (the cabin is muted) or "voice".
    -->
    <property name="Phase" type="s" access="read"/>

    <!--
      "unregistered": radio off, searching, denied or no SIM; normal at rest
      "registered": at home or roaming
      "ecall-only": the SIM registers only when a call is dialled
    -->
    <property name="Registration" type="s" access="read"/>

    <!-- True while an incoming call would be answered. -->
    <property name="AwaitingCallback" type="b" access="read"/>

    <!-- The number of stored MSDs still to be delivered. -->
    <property name="Outbox" type="u" access="read"/>

    <!-- The number of SMS ignored since the daemon started. -->
    <property name="RejectedSMS" type="u" access="read"/>

    <!--
      The raised faults as (name, detail), sorted by name. None stops the unit
      from trying to call.

      "config": running on the last good configuration
      "store": records cannot be written
      "store-damaged": a record was set aside
      "modem", "sim", "gnss", "crash-sensor", "pins", "bus": that device fails
      "plain-call": a call went out with no eCall category
      "stuck-sos", "stuck-crash-signal", "stuck-rollover-signal": that line stays active
      "line-audio": the call's PCM
      "cabin-audio": the microphone or loudspeaker
      "inband-tables": the configured tables file was refused
      "microphone": the sound card works, and the signal is dead
      "speaker": the microphone does not hear it
      "gnss-antenna", "modem-antenna": open or shorted
      "raim": the receiver keeps calling its fixes unsafe
      "power": the supplies cannot be read
      "battery": absent, dead or due for replacement
      "battery-low"
      "image": the software is not what was installed
      "can", "modbus": that vehicle bus fails
      "prompts": a prompt's file was refused, and its tone serves
    -->
    <property name="Faults" type="a(ss)" access="read"/>

    <!--
      What the status lamp shows: "none", "ready", "connecting",
      "call-impossible", "sending-msd", "voice", "test" or "garage".
    -->
    <property name="Indication" type="s" access="read"/>

    <!-- True while the fault lamp is lit. -->
    <property name="FaultLamp" type="b" access="read"/>

    <!--
      What Test mode is doing. AnswerTest or the AUX button answers a question.
      "none": not in Test mode
      "speaker": the question "do you hear the prompt?"
      "microphone": the question "did you hear yourself?"
      "lamps": the question "do the lamps flash?"
      "press-sos": waiting for the SOS button
      "cycle-ignition": waiting for the ignition to go off and on
      "reporting": the test call
    -->
    <property name="TestStep" type="s" access="read"/>

    <!--
      The self-test as (name, verdict), named and ordered as in the MSD. The
      verdict is "passed", "failed" or "not-tested". A check that the board
      cannot make stays "not-tested".
    -->
    <property name="Checks" type="a(ss)" access="read"/>

    <!-- True while the vehicle powers the unit, or if that cannot be read. -->
    <property name="ExternalPower" type="b" access="read"/>

    <!--
      The backup battery:
      "unknown": not configured, or unreadable
      "absent", "good"
      "low": too little for a call and the hour after it
      "empty": under the maker's discharge limit
    -->
    <property name="Battery" type="s" access="read"/>

    <!--
      The packet link to the operator's platform: "off" (normal at rest),
      "connecting", "unknown-unit" (the platform has yet to configure the unit)
      or "up".
    -->
    <property name="Link" type="s" access="read"/>

    <!--
      The software update in hand, as (stage, version, per cent done):
      "idle"
      "receiving": or checking what was received
      "staged": whole and signed, and waiting to be installed
      "installing"
      "installed": waiting for a reboot
      "on-trial": the new software runs, and has yet to pass its self-test
      "rejected": it failed, and the next reboot goes back to the old
    -->
    <property name="Update" type="(ssy)" access="read"/>

    <!-- The loudspeaker's level, from 0 to 10. -->
    <property name="Volume" type="y" access="read"/>

    <!-- The number of people for the MSD, or -1 if it is not known. -->
    <property name="Passengers" type="i" access="read"/>

    <!-- What a tester has switched off, of "inband", "sms" and "packet". -->
    <property name="TransportsOff" type="as" access="read"/>

    <!-- The rest change only with the configuration. -->

    <!-- The daemon's version. -->
    <property name="Version" type="s" access="read"/>

    <!-- The regional profile, as the configuration names it. -->
    <property name="Profile" type="s" access="read"/>

    <!-- The signal-processing code in use, such as "avx2" or "generic". -->
    <property name="Kernels" type="s" access="read"/>

    <!--
      The tables of the in-band modem:
      "provisional": the built-in ones, which a real PSAP cannot read
      "imported": taken from 3GPP TS 26.268
      "verified": imported, and checked against a recording
    -->
    <property name="InbandTables" type="s" access="read"/>

    <!--
      The first way by which an MSD is sent: "inband" (the daemon's modem),
      "module" (the cellular module's), "sms" or "none".
    -->
    <property name="MSDWay" type="s" access="read"/>

    <!-- Sentences on what this configuration cannot do, and why. -->
    <property name="Warnings" type="as" access="read"/>
  </interface>

  <!-- For root, the user eravd and the group eravd-diag. Since 0.1.0. -->
  <interface name="org.eravd.Diagnostics1">
    <!--
      Acts as if the vehicle had crashed (GOST 33467 6.1.1). The automatic
      emergency call that follows is a real one.

      Errors: org.eravd.Error.Refused when a crash would be ignored, as with the
      ignition off or in Garage mode.
    -->
    <method name="SimulateCrash"/>

    <!--
      Starts the self-test, as the ignition does. Most checks run all the time;
      that of the loudspeaker takes a few seconds. The results are the properties
      Checks and Faults of org.eravd.Unit1.
    -->
    <method name="StartSelfTest"/>

    <!--
      Lists the configuration in force as (key, value, source, description).
      The value is TOML, and the source "default", "file", "operator" or
      "diagnostics". Values include the VIN and phone numbers, but no secret.
    -->
    <method name="ListParameters">
      <arg name="parameters" type="a(ssss)" direction="out"/>
    </method>

    <!--
      Stores a value above that of the file, as the operator's command does, and
      applies it. The key may also be the standard's name or the EGTS code. The
      value is TOML, or a string with no quotes; 4096 bytes at most.

      Errors: org.eravd.Error.Failed for an unknown key, a bad value or a
      parameter that only the file may set. Nothing has changed then.
    -->
    <method name="SetParameter">
      <arg name="key" type="s" direction="in"/>
      <arg name="value" type="s" direction="in"/>
    </method>

    <!--
      Takes back the value that SetParameter gave or, if there is none, the
      operator's.

      Errors: as for SetParameter.
    -->
    <method name="UnsetParameter">
      <arg name="key" type="s" direction="in"/>
    </method>

    <!--
      Reads the non-volatile memory (GOST R 54620 8.10.22) as a JSON object:
      "records": oldest first, each with "id", "msd" (base64) and "delivery",
        which is "pending", "in-band", "sms", "cancelled", "abandoned" or "on-request"
      "crash_data": each with its "record", the "trigger" time, the "profile" of
        acceleration ("ms" since the sample before; "x", "y", "z" in 0.1 m/s²)
        and the "track" ("ms" from the trigger, "lat", "lon", "speed" in m/s, "course")
      "state": "garage", "last_place" and the like
      Empty fields are left out, and later versions add fields.
    -->
    <method name="ReadMemory">
      <arg name="memory" type="s" direction="out"/>
    </method>

    <!--
      Erases all MSDs, even those not yet delivered, and all crash data. This
      ends the wait for a call-back.

      Errors: org.eravd.Error.Refused in a call or in Test mode.
    -->
    <method name="ClearMemory"/>

    <!--
      Forgets the last position, and has the receiver forget its ephemerides and
      almanacs (GOST 33467 6.5).
    -->
    <method name="ErasePosition"/>

    <!--
      Switches the named transports off and the others on: "inband", "sms",
      "packet". All come back on after an hour, and with a restart.

      Errors: org.eravd.Error.Refused for a change of "inband" in a call.
    -->
    <method name="SetTransportsOff">
      <arg name="transports" type="as" direction="in"/>
    </method>

    <!--
      Begins to send a software image. The same connection goes on with
      WriteImage and FinishImage. After 30 s of silence the image is discarded.

      Errors: org.eravd.Error.Refused while another client sends one.
    -->
    <method name="BeginImage"/>

    <!--
      Sends the next part, of 768 KiB at most, in base64. Wait for the answer
      before the next.

      Errors: org.eravd.Error.Refused or org.eravd.Error.Failed if the unit will
      not or cannot take the image. That ends the transfer.
    -->
    <method name="WriteImage">
      <arg name="part" type="s" direction="in"/>
    </method>

    <!--
      Ends the image, and returns once it is checked and staged. That may take up
      to 10 minutes, so set the call's timeout. Errors: as for WriteImage.
    -->
    <method name="FinishImage"/>

    <!-- Discards the image that this connection is sending. -->
    <method name="AbortImage"/>

    <!--
      Installs the staged image and reboots into it, once the vehicle stands
      still; the ignition may stay on. The property Update follows it.

      Errors: org.eravd.Error.Refused if no image is staged.
    -->
    <method name="InstallImage"/>

    <!--
      Has the daemon end at the first moment with no call, test, update or
      awaited call-back, for the service manager to start it again.
    -->
    <method name="Restart"/>

    <!--
      Lists (part, hardware, software, serial number) for the parts "processor",
      "system", "modem", "gnss-receiver" and "inband-modem". What a part has not
      said is empty. The modem's serial number is its IMEI.
    -->
    <method name="ListVersions">
      <arg name="versions" type="a(ssss)" direction="out"/>
    </method>

    <!--
      Sends a Modbus PDU (function code and data, 253 bytes at most) to the
      peripheral at an address, and returns the PDU that answers it, an exception
      too. The address 0 is a broadcast, whose answer is empty.

      Errors: org.eravd.Error.Failed if there is no port or no answer.
    -->
    <method name="ExchangeModbus">
      <arg name="address" type="y" direction="in"/>
      <arg name="request" type="ay" direction="in"/>
      <arg name="answer" type="ay" direction="out"/>
    </method>
  </interface>

  <!-- Set always fails with org.freedesktop.DBus.Error.PropertyReadOnly. -->
  <interface name="org.freedesktop.DBus.Properties">
    <method name="Get">
      <arg name="interface_name" type="s" direction="in"/>
      <arg name="property_name" type="s" direction="in"/>
      <arg name="value" type="v" direction="out"/>
    </method>
    <method name="GetAll">
      <arg name="interface_name" type="s" direction="in"/>
      <arg name="properties" type="a{sv}" direction="out"/>
    </method>
    <method name="Set">
      <arg name="interface_name" type="s" direction="in"/>
      <arg name="property_name" type="s" direction="in"/>
      <arg name="value" type="v" direction="in"/>
    </method>
    <signal name="PropertiesChanged">
      <arg name="interface_name" type="s"/>
      <arg name="changed_properties" type="a{sv}"/>
      <arg name="invalidated_properties" type="as"/>
    </signal>
  </interface>

  <interface name="org.freedesktop.DBus.Introspectable">
    <method name="Introspect">
      <arg name="xml_data" type="s" direction="out"/>
    </method>
  </interface>
</node>
