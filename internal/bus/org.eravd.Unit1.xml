<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
 "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<!--
  The object /org/eravd/Unit1 of the service org.eravd.Unit1.

  Members and listed values keep their meaning. Later versions add to both, so
  a client must accept a value that it does not know. Details and warnings are
  English for people, and may change.
-->
<node>
  <!--
    For the vehicle's user interface. Nothing here holds a position, a VIN or a
    phone number. Since 0.1.0.
  -->
  <interface name="org.eravd.Unit1">
    <!--
      Places a real, manual emergency call. The caller has had the user confirm
      it: there is no hold time. It returns once the request is handed over, and
      the step "triggered" or "trigger-ignored" follows.

      Errors: org.eravd.Error.Passive, org.eravd.Error.Off and
      org.eravd.Error.Garage, when Mode is "passive", "off" or "garage".
    -->
    <method name="SOS"/>

    <!--
      Asks to cancel a manual call that is not yet connected. If the
      configuration allows it, the step "cancelled" follows. At any other time
      it does nothing.
    -->
    <method name="Cancel"/>

    <!--
      Asks for Test mode, the guided check that ends in a call to the test
      number. It returns once the request is handed over. Mode becomes "test",
      or the step "refused" says why not. TestStep tells what to ask the user.
    -->
    <method name="StartTest"/>

    <!-- Ends Test mode. In any other mode it does nothing. -->
    <method name="StopTest"/>

    <!-- Answers the question in TestStep. With no question it does nothing. -->
    <method name="AnswerTest">
      <arg name="yes" type="b" direction="in"/>
    </method>

    <!--
      Asks for Garage mode, in which neither a crash nor SOS places a call. It
      returns once the request is handed over. Mode becomes "garage", or the
      step "refused" says why not.
    -->
    <method name="EnterGarage"/>

    <!-- Ends Garage mode. In any other mode it does nothing. -->
    <method name="LeaveGarage"/>

    <!--
      A step in the story of a call or a mode. Steps are dropped when the bus is
      absent or stalls, so take the unit's state from the properties.

      kind: "triggered", "trigger-ignored", "resumed" (after a restart),
        "msd-stored", "registered", "dialling", "alerting", "dial-failed",
        "call-back", "connected", "msd-sending", "link-ack" (the PSAP's modem has
        the MSD), "msd-delivered", "msd-failed", "sms-failed",
        "msd-abandoned", "voice-open", "dropped", "cancelled", "gave-up", "ended",
        "operator-command", "sms-rejected", "deregistered", "mode" (one other than
        the emergency call begins or ends), "refused" (a request for Test, Garage
        or a download), "test" (a step or the result of Test mode)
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

    <!-- The rest stay as they are while the daemon runs. -->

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

  <!-- For root and the user eravd only. Since 0.1.0. -->
  <interface name="org.eravd.Diagnostics1">
    <!--
      Lists the configuration in force as (key, value, source, description).
      The value is TOML, and the source "default", "file" or "operator". Values
      include the VIN and phone numbers, but no secret.
    -->
    <method name="ListParameters">
      <arg name="parameters" type="a(ssss)" direction="out"/>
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
