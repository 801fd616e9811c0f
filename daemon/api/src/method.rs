//! The method table. A row's comment is the method's description in `rpc.discover`.

use schemars::{JsonSchema, SchemaGenerator};
use serde::{Deserialize, Deserializer, Serialize};

use crate::adaptive::{AdaptiveTools, CutRecords};
use crate::plc::{PlcValue, PlcVariables};
use crate::table::{methods, parse_params, unknown_method};
use crate::values::*;
use crate::{Access, Description, Error, Method, Status, Topic};

methods! {
    /// The machine's state, positions, job, I/O and health. Replies at once.
    "status" Watch GetStatus {} -> Status;

    /// Choose this connection's notifications, in place of those chosen before.
    "subscribe" Watch Subscribe {
        /// All topics by default. An empty list ends the subscription.
        topics: Option<Vec<Topic>>,
        /// `status` notifications a second, 0.01 to 1000. The default is 10.
        rate: Option<f64>,
    } -> Done;

    /// The OpenRPC description of these methods.
    "rpc.discover" Watch Discover {} -> serde_json::Value;

    /// The machine's axes, spindles, devices and signals. Replies at once.
    "machine.describe" Watch MachineDescribe {} -> crate::MachineDescription;

    /// The last 200 messages, faults and ends of jobs.
    "messages.list" Watch MessagesList {
        /// Only those with a higher number.
        after: Option<u64>,
    } -> crate::History;

    /// The faults whose traces are saved. They outlast a restart.
    "faults.list" Watch FaultsList {} -> crate::SavedFaults;

    /// Read signals for every servo cycle, from the last 10 s. Call it in a loop for a stream.
    "signals.read" Watch SignalsRead {
        /// 1 to 64 of the `signals` of `machine.describe`.
        names: Vec<String>,
        /// The first cycle wanted: the last reply's `next`. By default the newest.
        from: Option<u64>,
    } -> crate::Samples;

    /// Switch the drives on. Replies when they are on.
    "enable" Command Enable {} -> Done;

    /// Stop all motion, then switch the drives off. Replies when they are off.
    "disable" Command Disable {} -> Done;

    /// Home the axes in their set order. Replies when they are homed.
    "home" Command Home {
        /// The axes to home. All by default.
        axes: Option<Vec<String>>,
    } -> Done;

    /// Clear a fault or an emergency stop. It starts no motion. Replies when done.
    "reset" Command Reset {} -> Done;

    /// Emergency stop, ahead of anything queued. Replies at once.
    "estop" Stop Estop {} -> Done;

    /// Load a job from its text. Replies when the whole job is checked.
    "job.load" Command JobLoad {
        /// A name for messages, whose ending tells the kind of job. It is never used as a path.
        name: String,
        /// The program.
        text: String,
    } -> JobSummary;

    /// Begin to send a job in pieces, on this connection.
    "job.begin" Command JobBegin {
        /// As in `job.load`.
        name: String,
    } -> Done;

    /// Send the next piece of the job.
    "job.append" Command JobAppend {
        /// The file's next bytes, in base64. The file may be in any text encoding.
        data: Bytes,
    } -> Done;

    /// Load the job whose pieces were sent. Replies when the whole job is checked.
    "job.finish" Command JobFinish {
        /// The file's length in bytes. If a piece is missing, the job is refused.
        size: u64,
    } -> JobSummary;

    /// The job that was sent last: its summary and warnings, or all that it was refused for.
    "job.describe" Watch JobDescribe {} -> crate::JobDescription;

    /// Read lines of that job.
    "job.text" Watch JobText {
        /// 1 by default.
        from_line: Option<u32>,
        /// Up to 1000, and 100 by default.
        count: Option<u32>,
    } -> crate::JobLines;

    /// Read that job's path, with the offsets and tools as they are now.
    "job.path" Watch JobPath {
        /// 0 to begin, and then each reply's `next`, on the same connection.
        #[serde(default)]
        piece: u32,
    } -> crate::PathPiece;

    /// Take the loaded job as this connection's, so that it starts that one and no later one.
    "job.claim" Command JobClaim {
        /// The `load` that the job was shown under. It is refused if the job has changed since.
        load: u64,
    } -> Done;

    /// Start the loaded job, unless it has replaced the one that this connection loaded. Replies
    /// when it runs.
    "job.start" Command JobStart {
        /// Start at this line, with the modal state, tool and spindle that it would have had.
        from_line: Option<u32>,
    } -> JobStarted;

    /// As `job.start`, at an N number or at a tool change. Give one of the two.
    "job.start_at" Command JobStartAt {
        /// The line that begins with this N number.
        sequence: Option<u32>,
        /// The first change to this tool.
        tool: Option<u32>,
    } -> JobStarted;

    /// Brake on the path and wait, or end homing. Replies when the state has changed.
    "job.hold" Stop JobHold {} -> Done;

    /// Go on after a hold, a program stop or a single block. Replies when the state has changed.
    "job.resume" Command JobResume {} -> Done;

    /// Brake on the path and end the job. Replies when the state has changed.
    "job.abort" Stop JobAbort {} -> Done;

    /// Set the operator's switches. Those left out stay as they are.
    "job.options" Command SetJobOptions {
        /// Hold after each block.
        single_block: Option<bool>,
        /// Hold at M1.
        optional_stop: Option<bool>,
        /// Skip lines that begin with `/`.
        block_delete: Option<bool>,
    } -> JobOptions;

    /// Run the next jobs with no spindle, coolant or `in_hold` output, or switch that off.
    "job.dry_run" Command JobDryRun {
        /// Whether they are dry runs.
        on: bool,
        /// Mm/min for all feed moves. By default they keep the program's.
        feed: Option<f64>,
    } -> JobOptions;

    /// Set the rapid override. Replies at once.
    "rapid.override" Command RapidOverride {
        /// 0 to 100. With none, rapids follow the feed override, as they do at first.
        percent: Option<f64>,
    } -> Done;

    /// Set the spindle override. Replies at once.
    "spindle.override" Command SpindleOverride {
        /// 10 to 150.
        percent: f64,
    } -> Done;

    /// Set the feed override. Replies at once.
    "feed.override" Command FeedOverride {
        /// 0 to 150.
        percent: f64,
    } -> Done;

    /// Run one line of G-code, when ready or in a hold. Replies when it is accepted.
    "mdi" Command Mdi {
        /// The line.
        line: String,
    } -> JobStarted;

    /// The files of the program library.
    "library.list" Watch LibraryList {} -> crate::LibraryFiles;
    /// Read a file of the program library.
    "library.get" Watch LibraryGet {
        /// Its name, or what a program calls it by.
        name: String,
    } -> crate::LibraryText;
    /// Add or replace a file of the program library. It is stored before the reply.
    "library.put" Command LibraryPut {
        /// Such as `O1000.nc`, with no folder.
        name: String,
        /// The program.
        text: Option<String>,
        /// In place of `text`: the file's bytes, in base64.
        data: Option<Bytes>,
    } -> Done;
    /// Remove a file of the program library.
    "library.remove" Command LibraryRemove {
        /// Its whole name.
        name: String,
    } -> Done;
    /// Load a file of the program library as the job. Replies when the whole job is checked.
    "library.load" Command LibraryLoad {
        /// Its name, or what a program calls it by.
        name: String,
    } -> JobSummary;

    /// Move one axis by a distance. Replies when it is accepted.
    "jog.step" Command JogStep {
        /// The axis.
        axis: String,
        /// Mm or degrees, with a sign.
        distance: f64,
        /// Mm or degrees a second. The default is a tenth of the axis's top speed.
        speed: Option<f64>,
    } -> Done;

    /// Move one axis until `jog.stop`, or until this client is quiet for 0.5 s or goes away.
    "jog.start" Command JogStart {
        /// The axis.
        axis: String,
        /// Mm or degrees a second, with a sign.
        velocity: f64,
    } -> Done;

    /// As `jog.start`, but no faster than the machine can stop from within `stop_time`.
    "jog.start_limited" Command JogStartLimited {
        /// The axis.
        axis: String,
        /// Mm or degrees a second at most, with a sign.
        velocity: f64,
        /// Seconds from a stop's arrival to standstill.
        stop_time: f64,
        /// The `cycle.count` at which it brakes, unless it is kept going. 0.5 s ahead at most, and by default.
        until: Option<u64>,
    } -> Done;

    /// As `jog.step`, with the limits of `jog.start_limited`: it is cut short unless it is kept going.
    "jog.step_limited" Command JogStepLimited {
        /// The axis.
        axis: String,
        /// Mm or degrees, with a sign.
        distance: f64,
        /// Mm or degrees a second at most.
        speed: f64,
        /// As in `jog.start_limited`.
        stop_time: f64,
        /// As in `jog.start_limited`.
        until: Option<u64>,
    } -> Done;

    /// Keep this client's continuous jogs going for another 0.5 s. It never starts one.
    "jog.keep" Command JogKeep {} -> Done;

    /// As `jog.keep`, up to a cycle. Counted from the last status seen, it holds wherever a call is delayed.
    "jog.keep_until" Command JogKeepUntil {
        /// As in `jog.start_limited`.
        until: u64,
    } -> Done;

    /// Stop jogging.
    "jog.stop" Stop JogStop {
        /// The axis. All by default.
        axis: Option<String>,
    } -> Done;

    /// The work offsets.
    "offsets.get" Watch OffsetsGet {} -> Offsets;

    /// Set a work offset, like G10 L2. It is stored before the reply.
    "offsets.set" Command OffsetsSet {
        /// `G54` to `G59.3`, or such as `G54.1 P7`. The active one by default.
        system: Option<String>,
        /// The origin in machine coordinates. Axes left out stay as they are.
        #[serde(default)]
        axes: Coordinates,
        /// Degrees about Z.
        rotation: Option<f64>,
    } -> Offsets;

    /// Set a work offset so that the tool is now at the given position, like G10 L20.
    "offsets.touch_off" Command OffsetsTouchOff {
        /// `G54` to `G59.3`, or such as `G54.1 P7`. The active one by default.
        system: Option<String>,
        /// What these axes are to read. `x` is a radius, but in a lathe's dialect, and `diameter` may stand in its place.
        axes: Coordinates,
    } -> Offsets;

    /// The tool table.
    "tools.list" Watch ToolsList {} -> Tools;

    /// Add or change a tool. What is left out stays as it is, or is 0 for a new tool.
    "tools.set" Command ToolsSet {
        /// Its T number.
        number: u32,
        /// Mm.
        diameter: Option<f64>,
        /// Mm.
        length: Option<f64>,
        /// Mm along X, as a radius.
        x_offset: Option<f64>,
        /// Mm along Y. On a gang post, where it stands.
        y_offset: Option<f64>,
        /// Mm along Z. An offset along the tool itself needs `length` too, and is added to it.
        z_offset: Option<f64>,
        /// A lathe tool's orientation, 1 to 9, or 0 for none.
        orientation: Option<u8>,
    } -> Tools;

    /// Set a tool's wear, which is added to its size. What is left out stays as it is.
    "tools.wear" Command ToolsWear {
        /// Its T number.
        number: u32,
        /// Mm.
        diameter: Option<f64>,
        /// Mm, by axis. `length` stands for the axis along the tool. `x` is a radius.
        #[serde(default)]
        axes: Coordinates,
        /// Add to the wear that it has.
        #[serde(default)]
        add: bool,
    } -> Tools;

    /// Remove a tool.
    "tools.remove" Command ToolsRemove {
        /// Its T number.
        number: u32,
    } -> Tools;

    /// Add the tools of a LinuxCNC tool table, all of them or none.
    "tools.import" Command ToolsImport {
        /// The text of the `.tbl` file.
        text: String,
        /// Whether its lengths are in inches. They are in mm by default.
        #[serde(default)]
        inches: bool,
    } -> Tools;

    /// Set a tool's offsets so that its tip is now at the given position, like G10 L10.
    "tools.touch_off" Command ToolsTouchOff {
        /// Its T number. By default the tool in the spindle, or the one that the job waits for.
        number: Option<u32>,
        /// What these axes are to read once G43 has applied the tool, as in `offsets.touch_off`.
        axes: Coordinates,
    } -> Tools;

    /// Confirm that the tool the job waits for is in the spindle, so that the job goes on.
    "tools.confirm" Command ToolsConfirm {} -> Done;

    /// Say that a tilted tool or a tap is no longer in its cut, as when it has broken, so that the axes may move any way.
    "tools.release" Command ToolsRelease {} -> Done;

    /// Read numbered G-code parameters.
    "parameters.get" Watch ParametersGet {
        /// 100 to 999. By default, every stored parameter that is not 0.
        numbers: Option<Vec<u32>>,
    } -> Parameters;

    /// Set a numbered G-code parameter.
    "parameters.set" Command ParametersSet {
        /// Its number, without `#`.
        number: u32,
        /// Its new value.
        value: f64,
    } -> Done;

    /// Turn or stop the spindle by hand, when ready or held. Resuming a job restores its own speed.
    "spindle.set" Command SpindleSet {
        /// Rev/min, negative for M4. 0 stops it.
        speed: f64,
    } -> Done;

    /// As `spindle.set`, for the spindle of a name.
    "spindles.set" Command SpindlesSet {
        /// Its name under `[spindles]`, or `spindle` for the first.
        name: String,
        /// Rev/min, negative for M4. 0 stops it.
        speed: f64,
    } -> Done;

    /// Set a digital or analog output.
    "output.set" Command OutputSet {
        /// Its name in the machine file.
        name: String,
        /// On or off, or volts.
        value: Signal,
    } -> Done;

    /// Switch adaptive feed on or off.
    "adaptive.set" Command AdaptiveSet {
        /// Off acts at once. A cut that began while it was off is left alone.
        enabled: bool,
    } -> Done;

    /// Hold the peak power so far, for the rest of the cut that is being learned.
    "adaptive.end_learning" Command AdaptiveEndLearning {} -> Done;

    /// What adaptive feed has learned of the loaded program, with each cut's statistics.
    "adaptive.records" Watch AdaptiveRecords {} -> CutRecords;

    /// Change a record of the loaded program. It counts from the next time that its cut begins.
    "adaptive.edit" Command AdaptiveEdit {
        /// The cut's number.
        cut: u32,
        /// The watts to hold.
        peak_power: Option<f64>,
        /// The profile to regulate it by.
        profile: Option<String>,
    } -> CutRecords;

    /// Forget records of the loaded program, so that their cuts are learned again.
    "adaptive.forget" Command AdaptiveForget {
        /// The cut's number. All by default.
        cut: Option<u32>,
    } -> CutRecords;

    /// The tools' profiles for adaptive feed, and their locks.
    "adaptive.tools" Watch AdaptiveListTools {} -> AdaptiveTools;

    /// Give a tool a profile for adaptive feed, in place of the machine file's.
    "adaptive.profile" Command AdaptiveProfile {
        /// Its T number.
        tool: u32,
        /// With none, the tool is not regulated.
        profile: Option<String>,
    } -> AdaptiveTools;

    /// Let a tool cut again after a breakage.
    "adaptive.unlock" Command AdaptiveUnlock {
        /// Its T number.
        tool: u32,
    } -> AdaptiveTools;

    /// Move an axis, measure it and work out its gains. Any stop ends it. Replies when it is done.
    "tune" Command Tune {
        /// The axis.
        axis: String,
        /// How far it may go from where it stands, with a sign. By default 20, or −20 if that does not fit.
        stroke: Option<f64>,
        /// The phase margin in degrees, 30 to 75, with the load halved or doubled. By default 50. The
        /// gain margin is a fifth of it in dB.
        margin: Option<f64>,
        /// Leave the new gains in force, as `tune.set` would.
        #[serde(default)]
        apply: bool,
    } -> crate::TuneResult;

    /// The gains that an axis runs on.
    "tune.get" Watch TuneGet {
        /// The axis.
        axis: String,
    } -> crate::AxisTuning;

    /// Change the gains of an axis that rests, until the daemon ends.
    "tune.set" Command TuneSet {
        /// The axis.
        axis: String,
        /// Values for keys of its `tuning`. Those left out stay as they are.
        #[serde(default)]
        tuning: crate::TuningValues,
        /// Go back to the machine file's first.
        #[serde(default)]
        reset: bool,
    } -> crate::AxisTuning;

    /// Run a circle each way round the present place, and measure it. Replies when it is done.
    "tune.circle" Command TuneCircle {
        /// Two linear axes. By default x and y.
        axes: Option<[String; 2]>,
        /// Mm. By default 10.
        radius: Option<f64>,
        /// Mm/min. By default 1000.
        feed: Option<f64>,
    } -> crate::CircleResult;

    /// Save the last 10 s of servo cycles in the state directory. Replies when they are stored.
    "trace.save" Command TraceSave {} -> crate::SavedTrace;

    /// Read an object from a device's CoE dictionary.
    "sdo.read" Command SdoRead {
        /// The device.
        device: Device,
        /// The object's index.
        index: u16,
        /// The object's sub-index, 0 by default.
        #[serde(default)]
        subindex: u8,
        /// How to read its bytes as a number.
        r#type: Option<SdoType>,
    } -> SdoValue;

    /// Write an object in a device's CoE dictionary.
    "sdo.write" Command SdoWrite {
        /// The device.
        device: Device,
        /// The object's index.
        index: u16,
        /// The object's sub-index, 0 by default.
        #[serde(default)]
        subindex: u8,
        /// The object's type.
        r#type: SdoType,
        /// The value.
        value: f64,
    } -> Done;

    /// Write bytes to a device's CoE dictionary: a long object, or a whole record at once.
    "sdo.download" Command SdoDownload {
        /// The device.
        device: Device,
        /// The object's index.
        index: u16,
        /// The object's sub-index, 0 by default. With `complete_access`, 0 or 1.
        #[serde(default)]
        subindex: u8,
        /// 1 to 1024, as on the wire and as `sdo.read` gives them.
        bytes: Vec<u8>,
        /// Whether they fill all the sub-indices from there on.
        #[serde(default)]
        complete_access: bool,
    } -> Done;

    /// Make the flying saw cut as soon as it can, and measure on from that cut.
    "saw.cut_now" Command SawCutNow {} -> Done;

    /// End the flying saw's job after the piece in hand. Starting it again cuts the rest.
    "saw.stop_after_piece" Stop SawStopAfterPiece {} -> Done;

    /// Change an entry of the running cut list. The piece that is being measured keeps its length.
    "saw.set" Command SawSet {
        /// From 1. By default the one that is being cut.
        entry: Option<usize>,
        /// Mm.
        length: Option<f64>,
        /// How many pieces, with those that are made.
        count: Option<u32>,
    } -> Done;

    /// The running cut list, with its changes and how much of it is made.
    "saw.list" Watch SawList {} -> crate::SawEntries;

    /// Set the flying saw's counts to 0, and forget how far an unfinished list has come.
    "saw.reset" Command SawReset {} -> Done;

    /// Take the force sensor's present reading as no force. The tool must be in the air.
    "surface.tare" Command SurfaceTare {} -> Done;

    /// Save the last job's surface in the state directory. Replies when it is stored.
    "surface.save" Command SurfaceSave {
        /// A letter, then letters, digits, `_` or `-`. A surface of that name is replaced.
        name: String,
    } -> crate::SavedSurface;

    /// Up to 2000 of the points that the running job, or else the last, has learned.
    "surface.points" Watch SurfacePoints {} -> crate::LearnedSurface;

    /// The names of the saved surfaces.
    "surface.list" Watch SurfaceList {} -> crate::SurfaceNames;

    /// The tool changer's pockets, and the tool in the spindle.
    "tools.pockets" Watch ToolsPockets {} -> crate::Pockets;

    /// Say which tool a pocket holds. Replies when it is stored.
    "tools.set_pocket" Command ToolsSetPocket {
        /// From 1.
        pocket: u16,
        /// It leaves any other pocket. 0 empties this one.
        tool: u32,
    } -> crate::Pockets;

    /// Read the PLC's variables, all as they were after one scan.
    "plc.get" Watch PlcGet {
        /// Variables, or function blocks with all their members. All by default.
        names: Option<Vec<String>>,
    } -> PlcVariables;

    /// Set one of the PLC program's own variables, between two scans.
    "plc.set" Command PlcSet {
        /// Its name.
        name: String,
        /// True, false or a number. A TIME is in seconds.
        value: PlcValue,
    } -> Done;

    /// As `plc.get`, with strings, the names of enumerations' values, and the standing warnings.
    "plc.read" Watch PlcRead {
        /// Variables, or arrays, structures and function blocks with all their parts. All by default.
        names: Option<Vec<String>>,
    } -> crate::PlcReading;

    /// As `plc.set`, for a string or the name of an enumeration's value too.
    "plc.write" Command PlcWrite {
        /// Its name.
        name: String,
        /// True, false, a number or text. A TIME is in seconds.
        value: crate::PlcDatum,
    } -> Done;

    /// Switch a handwheel. What is left out stays as it is.
    "handwheel.select" Command HandwheelSelect {
        /// Its name, if the machine has several.
        wheel: Option<String>,
        /// The axis that it is to move.
        axis: Option<String>,
        /// Let it move no axis.
        #[serde(default)]
        off: bool,
        /// 1, 10 or 100.
        multiplier: Option<u8>,
    } -> Done;

    /// The taught points.
    "teach.list" Watch TeachList {} -> crate::TaughtPoints;

    /// Teach the present place as a point. It is stored before the reply, as is each change.
    "teach.mark" Command TeachMark {
        /// Insert it before the point of this number. By default it goes at the end.
        before: Option<usize>,
        /// The rest of its row.
        #[serde(default)]
        set: crate::PointChanges,
    } -> crate::TaughtPoints;

    /// Change a taught point.
    "teach.edit" Command TeachEdit {
        /// From 1.
        number: usize,
        /// Move it to the present place.
        #[serde(default)]
        here: bool,
        /// New work coordinates. Axes left out stay as they are.
        #[serde(default)]
        position: Coordinates,
        /// The rest of its row.
        #[serde(default)]
        set: crate::PointChanges,
    } -> crate::TaughtPoints;

    /// Give a taught point another place in the order.
    "teach.move" Command TeachMove {
        /// From 1.
        number: usize,
        /// Its new number.
        to: usize,
    } -> crate::TaughtPoints;

    /// Delete a taught point.
    "teach.delete" Command TeachDelete {
        /// From 1.
        number: usize,
    } -> crate::TaughtPoints;

    /// Delete all taught points.
    "teach.clear" Command TeachClear {} -> crate::TaughtPoints;

    /// The taught points as the text of a point table, for the client to save.
    "teach.table" Watch TeachTable {} -> crate::TaughtTable;

    /// Load the taught points as the job. Replies when it is checked.
    "teach.load" Command TeachLoad {} -> JobSummary;

    /// Set an input of the simulated machine. Replies at once.
    "sim.input" Command SimInput {
        /// Its name in the machine file.
        name: String,
        /// On or off, or a number.
        value: Signal,
    } -> Done;

    /// Make something go wrong in the simulated machine. Replies at once.
    "sim.fault" Command SimFault {
        /// What goes wrong.
        kind: SimFaultKind,
        /// Where, for the kinds that strike one device.
        device: Option<Device>,
        /// How much: see each kind.
        value: Option<i64>,
    } -> Done;
}
