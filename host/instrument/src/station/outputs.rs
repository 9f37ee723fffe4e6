//! Which inputs are reported, and the sets and circuits that they form.

use steinmetz_phasor::derived::Circuit;
use steinmetz_phasor::{Channel, Setup, ThreePhase};

use super::{ChannelEntry, Station};
use crate::base::error::{Error, Result, Within, ensure, setting};
use crate::base::stored::check_distinct;
use crate::base::text::{LISTED, listed};

fn unknown<'a>(field: &str, name: &str, known: impl Iterator<Item = &'a str>) -> Error {
    let known = listed(known.map(|name| format!("\"{name}\"")), LISTED);
    setting!("{field}: there is no \"{name}\"; give one of {known}")
}

// In all of these, `chosen` says that the user picked the inputs. What the file says of others is
// then passed over.
impl Station {
    /// Each channel's input and entry.
    pub(super) fn entries(
        &self,
        inputs: &[Channel],
        chosen: bool,
    ) -> Result<Vec<(usize, ChannelEntry)>> {
        let names = || inputs.iter().map(|input| input.name.as_str());
        let Some(listed) = &self.channels else {
            return Ok(names().map(ChannelEntry::plain).enumerate().collect());
        };
        if chosen {
            let own = |name| listed.iter().find(|entry| entry.input == name).cloned();
            let entries: Vec<_> = names()
                .map(|name| own(name).unwrap_or_else(|| ChannelEntry::plain(name)))
                .collect();
            check_distinct("--channels", "name", entries.iter().map(ChannelEntry::name))?;
            return Ok(entries.into_iter().enumerate().collect());
        }
        let place = |(index, entry): (usize, &ChannelEntry)| {
            let input = names().position(|name| name == entry.input);
            let field = format!("channels[{index}].input");
            Ok((input.ok_or_else(|| unknown(&field, &entry.input, names()))?, entry.clone()))
        };
        listed.iter().enumerate().map(place).collect()
    }

    pub(super) fn sets(
        &self,
        channels: &[Channel],
        phases: &[&str],
        chosen: bool,
    ) -> Result<Vec<ThreePhase>> {
        let Some(listed) = &self.sets else { return Ok(ThreePhase::find_with(channels, phases)) };
        let names = || channels.iter().map(|channel| channel.name.as_str());
        let mut sets = Vec::new();
        for (index, set) in listed.iter().enumerate() {
            let field = format!("sets[{index}].phases");
            let find = |phase: &String| {
                names()
                    .position(|name| name == phase)
                    .ok_or_else(|| unknown(&field, phase, names()))
            };
            let phases = match set.phases.iter().map(find).collect::<Result<Vec<_>>>() {
                Ok(phases) => [phases[0], phases[1], phases[2]],
                Err(_) if chosen => continue,
                Err(error) => return Err(error),
            };
            let [a, b, c] = phases.map(|phase| &channels[phase].unit);
            ensure!(a == b && b == c, "{field}: give channels of one unit, not {a}, {b} and {c}");
            let name = format!("{}+", set.name);
            ensure!(
                names().all(|own| own != name),
                "sets[{index}].name: a channel is called {name}"
            );
            sets.push(ThreePhase { name, phases });
        }
        Ok(sets)
    }

    /// The circuits of the `power` list.
    pub(super) fn circuits(&self, setup: &Setup, chosen: bool) -> Result<Vec<Circuit>> {
        let groups = groups(setup);
        let mut circuits = Vec::new();
        for (index, entry) in self.power.iter().enumerate() {
            let find = |field: &str, name: &str| {
                let (field, known) =
                    (format!("power[{index}].{field}"), groups.iter().map(|g| g.name));
                groups.iter().find(|g| g.name == name).ok_or_else(|| unknown(&field, name, known))
            };
            match (find("voltage", &entry.voltage), find("current", &entry.current)) {
                (Ok(voltage), Ok(current)) => circuits.push(
                    circuit(&entry.name, voltage, current).within(|| format!("power[{index}]"))?,
                ),
                _ if chosen => {}
                (Err(error), _) | (_, Err(error)) => return Err(error),
            }
        }
        Ok(circuits)
    }
}

/// A set, or a channel.
struct Group<'a> {
    name: &'a str,
    unit: &'a str,
    channels: Vec<usize>,
}

impl Group<'_> {
    /// Its unit in volts or amperes, if it is one of `base`.
    fn size_in(&self, base: char) -> Option<f64> {
        match self.unit.trim().strip_suffix([base, base.to_ascii_lowercase()])? {
            "" => Some(1.0),
            "k" | "K" => Some(1e3),
            "m" => Some(1e-3),
            _ => None,
        }
    }
}

fn groups(setup: &Setup) -> Vec<Group<'_>> {
    let unit = |channel: usize| setup.channels[channel].unit.as_str();
    let sets = setup.sets.iter();
    let sets =
        sets.map(|s| Group { name: s.stem(), unit: unit(s.phases[0]), channels: s.phases.into() });
    let channels = setup.channels.iter().enumerate();
    sets.chain(channels.map(|(n, c)| Group { name: &c.name, unit: unit(n), channels: vec![n] }))
        .collect()
}

fn circuit(name: &str, voltage: &Group, current: &Group) -> Result<Circuit> {
    let Some((volts, amps)) = voltage.size_in('V').zip(current.size_in('A')) else {
        return Err(setting!(
            "give a voltage in mV, V or kV and a current in mA, A or kA, not {} and {}",
            voltage.unit,
            current.unit
        ));
    };
    ensure!(voltage.channels.len() == current.channels.len(), "give two sets or two channels");
    let phases = voltage.channels.iter().zip(&current.channels).map(|(&v, &i)| [v, i]).collect();
    Ok(Circuit { name: name.into(), phases, watts: volts * amps })
}

/// Each current with the one voltage that there is: sets if there are any, else channels.
pub fn evident_circuits(setup: &Setup) -> Result<Vec<Circuit>> {
    let groups = groups(setup);
    let phases = if setup.sets.is_empty() { 1 } else { 3 };
    let of = |base| -> Vec<_> {
        groups.iter().filter(|g| g.channels.len() == phases && g.size_in(base).is_some()).collect()
    };
    let (voltages, currents) = (of('V'), of('A'));
    ensure!(
        voltages.len() == 1 && !currents.is_empty(),
        "--power needs one voltage and a current, but there are {} and {} {}: choose among the \
         channels, or pair them under \"power\" in a station file",
        voltages.len(),
        currents.len(),
        if phases == 1 { "channels" } else { "three-phase sets" }
    );
    let named = |current: &&Group| {
        circuit(if currents.len() == 1 { "" } else { current.name }, voltages[0], current)
    };
    currents.iter().map(named).collect()
}
