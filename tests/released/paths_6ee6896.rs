//! Every public Rust path of 6ee6896, from rustdoc's index of that release. It is never edited.
//!
//! It fails to compile if one goes. `cargo semver-checks` also sees signatures, fields and methods.
#![allow(unused_imports, reason = "importing them is the check")]

const _: () = {
    use motiond::Failure;
};

const _: () = {
    use motiond::cli::{command, main};
};

const _: () = {
    use motiond::ctl::{command, main};
};

const _: () = {
    use motiond::doctor::{Args, run};
};

const _: () = {
    use motiond::server::{BindError, Listener, ServeError, run};
};

const _: () = {
    use motiond::service::init_logging;
};

const _: () = {
    use motiond::servo::realtime::{Unprivileged, enter, now_ns, sleep_until};
};

const _: () = {
    use motiond::session::{Answer, ClientId, Outcome, Output, Session, Ticket};
};

const _: () = {
    use motiond::settings::{controller, names};
};

const _: () = {
    use motiond::simulate::Simulation;
};

const _: () = {
    use motiond::wire::scan::{Args, run};
};

const _: () = {
    use motiond::wire::sim_bus::{Args, run};
};

const _: () = {
    use motiond_api::{
        Access, AdaptiveStatus, AdaptiveTools, AxisStatus, BusStatus, Bytes, Call, Client,
        ClientError, Collision, Coordinates, CutPhase, CutRecord, CutRecords, CutSummary,
        CycleStatus, Description, Device, Done, Error, ErrorKind, HammerStatus, HandwheelStatus,
        IoStatus, JOG_TIMEOUT, JobOptions, JobStarted, JobStatus, JobSummary, Level, MAX_JOB_BYTES,
        MAX_MESSAGE_BYTES, METHODS, Message, Method, Notification, Offsets, Outcome, Parameters,
        Percentiles, PlcStatus, PlcValue, PlcVariable, PlcVariables, PointChanges, PointDetails,
        ProcessStatus, Reply, RunEnd, SYSTEM_SOCKET, SavedSurface, SavedTrace, SawCounts, SawEntry,
        SawState, SawStatus, SdoType, SdoValue, Signal, SimFaultKind, SpindleStatus, State,
        StateChange, Status, SurfaceNames, SurfaceState, SurfaceStatus, TaughtPoint, TaughtPoints,
        TaughtTable, Tool, ToolWaitStatus, Tools, Topic, Waiting, WorkOffset, default_socket,
        default_state_dir, discover, find_socket,
    };
};

const _: () = {
    use motiond_api::method::{
        AdaptiveEdit, AdaptiveEndLearning, AdaptiveForget, AdaptiveListTools, AdaptiveProfile,
        AdaptiveRecords, AdaptiveSet, AdaptiveUnlock, Call, Disable, Discover, Enable, Estop,
        FeedOverride, GetStatus, HandwheelSelect, Home, JobAbort, JobAppend, JobBegin, JobFinish,
        JobHold, JobLoad, JobResume, JobStart, JogKeep, JogStart, JogStep, JogStop, METHODS, Mdi,
        OffsetsGet, OffsetsSet, OffsetsTouchOff, OutputSet, ParametersGet, ParametersSet, PlcGet,
        PlcSet, Reset, SawCutNow, SawReset, SawSet, SawStopAfterPiece, SdoRead, SdoWrite,
        SetJobOptions, SimFault, SimInput, SpindleSet, Subscribe, SurfaceList, SurfaceSave,
        SurfaceTare, TeachClear, TeachDelete, TeachEdit, TeachList, TeachLoad, TeachMark,
        TeachMove, TeachTable, ToolsConfirm, ToolsImport, ToolsList, ToolsRemove, ToolsSet,
        ToolsTouchOff, TraceSave,
    };
};

const _: () = {
    use motiond_config::{
        AtFault, Axis, Brake, Bus, Checked, Correction, Device, DeviceKind, Document, Error,
        FORMAT, FeedKnob, Gang, Gantry, Handwheel, Holder, Homing, HomingMethod, Io, Key, Kind,
        Kinematics, Line, MAX_ANALOG, MAX_DEVICES, MAX_DIGITAL, MAX_DRIVES, MAX_FILE_SIZE, Machine,
        Mode, PRESETS, Path, Pivot, Plc, Preset, Problem, ProcessJob, SdoType, SdoWrite, Servo,
        Socket, Spindle, Tool, ToolWait, Tuning, WRIST, decode, is_path_axis, preset, read_text,
        read_text_from,
    };
};

const _: () = {
    use motiond_config::adaptive::{AdaptiveFeed, OnOverload, Profile};
};

const _: () = {
    use motiond_config::saw::{
        CUT, CUT_DONE, Cross, Cut, Job, LINE_SPEED, LINE_STOP, Rounding, Saw, Shares,
    };
};

const _: () = {
    use motiond_config::sheet::{Doubt, Header, Numbers, Row, Sheet, Title};
};

const _: () = {
    use motiond_config::sim::{
        Axis, Bar, Cuboid, Drive, HardSpot, Line, Probe, Sim, SpeedChange, Spindle, Stock,
    };
};

const _: () = {
    use motiond_config::surface::{
        BLOW_INPUTS, BLOW_SIGNAL, Circle, Grid, HAMMER_OUTPUTS, Hammer, HammerMode, Job, Layout,
        MAX_POINTS, MAX_VERTICES, Points, Ridge, SENSOR_INPUTS, SURFACE_FORMAT, Sensor, Shape,
        SurfaceFollowing, Tilt, Wave, World,
    };
};

const _: () = {
    use motiond_ethercat::{
        BusError, Cause, Found, Health, Identity, MAX_FRAME, Master, Network, ProfileError,
        RawSocket, SdoData, SdoRequest, SocketError, Transport, built_in_profile_for, scan,
    };
};

const _: () = {
    use motiond_ethercat::pcap::{Recorder, Tap, WhenFull, record};
};

const _: () = {
    use motiond_gcode::{
        AXES, Action, Arc, Change, Compensation, Coolant, Cycle, Error, Feed, ForceControl, Frame,
        Gang, Input, Interpreter, IoCounts, Level, Modes, Motion, Move, Orient, Output, PathMode,
        Plane, Point, Posts, Probe, Rotation, Setup, Shape, Shift, Spindle, State, Step, Stored,
        Surface, Swing, Switches, Tap, Tool, Trigger, UserCode, Variables, WORK_SYSTEMS, Wait,
        WayBack, WorkOffset, read_tool_table,
    };
};

const _: () = {
    use motiond_planner::{Cause, Map, Mapped, Move, PlanError, Planner, Shape, Speed};
};

const _: () = {
    use motiond_plc::{
        Access, Binding, Compiled, Error, MAX_HEIGHT, MAX_INSTRUCTIONS, MAX_NESTING, Port,
        Variable, compile, type_name,
    };
};

const _: () = {
    use motiond_rt_core::{
        Action, Activity, AxisStatus, Breach, Cause, Command, Controller, End, Event, Fault, Feed,
        Guests, HomingFailure, JobEnd, JobFailure, Jog, Limits, MAX_DRIVES, Names, Order, Pause,
        ProbeResult, ProcessCause, ProcessCommand, ProcessEvent, ProcessJob, ProcessStatus,
        Processes, Quantity, Refusal, Remote, Settings, Signals, SpindleStatus, State, Status,
        Step, SyncFailure, Until,
    };
};

const _: () = {
    use motiond_rt_core::adaptive::{
        Adaptive, Breakage, Command, Event, Failure, Overload, Phase, Plan, Profile, Reaction,
        Rings, Sensor, Settings, Status, Stretch, Summary,
    };
};

const _: () = {
    use motiond_rt_core::image::{
        DriveHoming, DriveInput, DriveOutput, DriveRequest, DriveState, Inputs, Link, MAX_ANALOG,
        MAX_ENCODERS, MAX_VOLTS, Outputs,
    };
};

const _: () = {
    use motiond_rt_core::linkage::{
        DoublePolar, Linkage, Obstacle, Polar, Request, Singularity, SixAxis, Stretch,
    };
};

const _: () = {
    use motiond_rt_core::panel::{
        Command, KnobSettings, LEAD, MULTIPLIERS, Panel, Status, WheelSettings, WheelStatus,
    };
};

const _: () = {
    use motiond_rt_core::path::{
        AXES, AXIS_NAMES, Cue, Ending, Interpolator, Labels, MAX_CUES, MAX_LOAD, Outlook,
        Overrides, Pace, Point, Progress, Quintic, Ranges, Sample, Segment, Switching, Tag,
        channel, path_limits,
    };
};

const _: () = {
    use motiond_rt_core::plc::{
        Block, CELLS, Cell, Engine, Failure, Inhibits, Instruction, Kind, Math, Op, Place, Plc,
        Problem, Program, Request, Set, Signal, Status, USER_CODES, UserCode, Wire, Word, real,
        word,
    };
};

const _: () = {
    use motiond_rt_core::saw::{
        Cam, Command, Counts, Cross, Cut, Cycle, Entry, Event, Failure, Law, Limit, MAX_ENTRIES,
        Place, Recipe, Rounding, Saw, Settings, Sizing, State, Status,
    };
};

const _: () = {
    use motiond_rt_core::settings::{
        AxisSettings, Brake, Gantry, HomingMethod, HomingSettings, IoSettings, Settings,
        SpindleSettings, Tuning,
    };
};

const _: () = {
    use motiond_rt_core::surface::{
        Bins, Blows, Carrier, Caution, Command, Failure, HammerSettings, HeadSettings,
        MAX_LOOK_AHEAD, MAX_SENSOR_DELAY, Model, Phase, Plan, Pressing, Remote, Sample,
        SensorSettings, Settings, Status, Stroke, StrokeKind, Surface, Treatment,
    };
};

const _: () = {
    use motiond_rt_core::tool_wait::{Arm, Dip, Stance, Status, Swing, SwingDrive};
};

const _: () = {
    use motiond_rt_core::turning::{
        Aim, Coupling, Fit, LOCKING_CYCLES, Leg, MAX_FEED_RATE, MAX_LEGS, Misfit, ORIENTING_SPEED,
        Order, Outline, Surface, TAP_OVERRUN, Tap, WayBack,
    };
};

const _: () = {
    use motiond_sim::{
        Collision, DeviceTruth, DriveId, DriveTruth, End, Fault, Input, MountedTool, Names,
        SceneTruth, SetupError, SurfaceTruth, Tool, UnknownName, World,
    };
};
