//! `[tool_wait]` and `[gang]`: the tool posts of a sliding-head lathe.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::axis::Axes;
use crate::letters::{LINEAR, ROTARY};
use crate::process::{Context, Process};
use crate::{Checked, Key, Problem};

/// Mm. No tool post is this large.
const MAX_PIVOT: f64 = 1e4;

/// Where tools wait, just off the bar.
#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ToolWait {
    /// The axis that takes the tool away from the bar as it rises.
    pub approach: String,
    /// The axis that tilts the holder. At 0 the tool points at the bar.
    pub swivel: String,
    /// The bar's diameter.
    pub bar_diameter: f64,
    /// The diameter of the hole through it, or 0 if it is solid. By default the program shows which.
    pub bar_bore: Option<f64>,
    /// Where the approach axis is when a tool with no offset has its tip on the bar's axis.
    #[serde(default)]
    pub bar_center: f64,
    /// Where the bar's free end is on the machine's Z. By default it is at the work's Z0.
    pub bar_end: Option<f64>,
    /// What comes of a rapid into the clearance of the uncut bar.
    #[serde(default)]
    pub check_rapids: CheckRapids,
    /// The gap between the tool's edge and the bar.
    pub clearance: f64,
    /// How far a tilted tool backs off.
    #[serde(default)]
    pub correction: Correction,
    /// Whether each tool change ends with an M200.
    #[serde(default)]
    pub on_tool_change: bool,
    /// B's pivot. Without it, the holder swivels about the tool's tip.
    pub pivot: Option<Pivot>,
}

/// What comes of a rapid into the bar's clearance.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum CheckRapids {
    /// The job is refused.
    #[default]
    Refuse,
    /// A warning, for work that has been turned before.
    Warn,
}

/// How far a tool of diameter d backs off at an angle θ other than 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Correction {
    /// (d/2)·|sin θ|.
    #[default]
    Exact,
    /// d/2.
    HalfDiameter,
    /// The most that `exact` comes to in the swivel's travel.
    MaxAngle,
    /// Not at all, so the edge can strike the bar.
    #[serde(alias = "none")]
    Off,
}

/// Where B's pivot is at B0, from the tip of a tool with no length or offset.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Pivot {
    /// Along X.
    pub x: f64,
    /// Along Z.
    pub z: f64,
}

/// A post that carries all tools side by side, so that a tool change is an offset and a move.
#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Gang {
    /// The axis that takes the post away from the bar as it rises.
    pub approach: String,
    /// Where on that axis all tools are clear of the bar.
    pub clear: f64,
    /// The axis that brings a tool in line with the bar, by going to the tool's offset.
    pub select: String,
}

impl Process for ToolWait {
    fn name(&self) -> &'static str {
        "tool_wait"
    }

    fn check(&self, machine: &Context<'_>) -> Checked {
        let at = Key::new(self.name());
        let approach = at.key("approach");
        travel(&approach, &self.approach, "linear", &LINEAR, machine.axes)?;
        travel(
            &at.key("swivel"),
            &self.swivel,
            "rotary",
            &ROTARY,
            machine.axes,
        )?;
        check_swivel_is_free(&self.swivel, machine, &at.key("swivel"))?;
        at.key("bar_diameter").positive(self.bar_diameter)?;
        if let Some(bore) = self.bar_bore {
            at.key("bar_bore").within(bore, 0.0, self.bar_diameter)?;
        }
        at.key("bar_center").finite(self.bar_center)?;
        at.key("clearance").not_negative(self.clearance)?;
        (self.bar_end).map_or(Ok(()), |end| at.key("bar_end").finite(end))?;
        let Some(pivot) = self.pivot else {
            return Ok(());
        };
        let at = at.key("pivot");
        at.key("x").within(pivot.x, -MAX_PIVOT, MAX_PIVOT)?;
        at.key("z").within(pivot.z, -MAX_PIVOT, MAX_PIVOT)?;
        let has_plane = ["x", "z"].iter().all(|&it| machine.axes.contains_key(it));
        at.require(
            has_plane && self.swivel == "b" && matches!(self.approach.as_str(), "x" | "z"),
            "needs the axes x and z, one of them the `approach`, and b as the `swivel`",
        )
    }

    fn bars_shaping(&self) -> bool {
        true
    }

    fn needs_straight_axes(&self) -> bool {
        true
    }

    fn approach_axis(&self) -> Option<&str> {
        Some(&self.approach)
    }
}

/// A waiting tool is backed off for programs and jogs, but not for a process that swings it.
fn check_swivel_is_free(swivel: &str, machine: &Context<'_>, at: &Key) -> Checked {
    let wraps = "wraps, and a tool's angle to the bar does not; take out its `wrap`";
    at.require(machine.axes[swivel].wrap.is_none(), wraps)?;
    let mut processes = machine.processes.iter();
    match processes.find_map(|it| it.table_that_moves(swivel)) {
        None => Ok(()),
        Some(table) => Err(at.problem(format_args!(
            "is also moved by [{table}], which could swing a waiting tool into the bar; \
             give each its own axis, or take one of them out"
        ))),
    }
}

impl Process for Gang {
    fn name(&self) -> &'static str {
        "gang"
    }

    fn check(&self, machine: &Context<'_>) -> Checked {
        let at = Key::new(self.name());
        let (approach, select) = (at.key("approach"), at.key("select"));
        let [low, high] = travel(&approach, &self.approach, "linear", &LINEAR, machine.axes)?;
        travel(&select, &self.select, "linear", &LINEAR, machine.axes)?;
        select.require(self.select != self.approach, "must differ from `approach`")?;
        for other in &machine.processes {
            approach.require(
                other.approach_axis().is_none_or(|it| it == self.approach),
                format_args!("must be the same axis as `{}.approach`", other.name()),
            )?;
        }
        at.key("clear").within(self.clear, low, high)
    }

    fn needs_straight_axes(&self) -> bool {
        true
    }

    fn approach_axis(&self) -> Option<&str> {
        Some(&self.approach)
    }
}

/// The travel of the axis that a key names, which must be one of `letters`.
fn travel(
    key: &Key,
    name: &str,
    kind: &str,
    letters: &[&str],
    axes: &Axes,
) -> Result<[f64; 2], Problem> {
    let names = axes.keys().map(String::as_str);
    let fitting = names.filter(|name| letters.contains(name));
    key.one_of(name, &format!("{kind} path axis"), fitting)?;
    Ok(axes[name].travel)
}
