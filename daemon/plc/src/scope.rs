//! What each name stands for.

use std::collections::HashMap;

use motiond_rt_core::plc::{Cell, Kind, Place, Word};

use crate::emitter::Emitter;
use crate::library::BlockType;
use crate::value::Value;
use crate::{Access, Binding, Outcome, Port, Variable, refuse};

#[derive(Clone, Copy, Debug)]
pub enum Symbol {
    Variable(Kind, Cell),
    Constant(Kind, Word),
    /// A function block's output.
    Result(Kind, Cell),
    Instance(BlockType, Cell),
    /// By its place in the list of ports.
    Port(usize),
}

pub struct Scope<'a> {
    ports: &'a [Port],
    /// By name in lower case, with the name as it was given.
    symbols: HashMap<String, (String, Symbol)>,
    /// For a port that is spelt like an earlier one in the program, that one.
    twins: HashMap<usize, usize>,
    pub bindings: Vec<Binding>,
    pub variables: Vec<Variable>,
}

impl<'a> Scope<'a> {
    pub fn new(ports: &'a [Port]) -> Self {
        let (mut symbols, mut twins) = (HashMap::new(), HashMap::new());
        for (number, port) in ports.iter().enumerate() {
            let name = spelling(port);
            let earlier = symbols.insert(name.to_lowercase(), (name, Symbol::Port(number)));
            if let Some((_, Symbol::Port(twin))) = earlier {
                twins.insert(number, twin);
            }
        }
        Self {
            ports,
            symbols,
            twins,
            bindings: Vec::new(),
            variables: Vec::new(),
        }
    }

    pub fn find(&self, name: &str) -> Option<Symbol> {
        self.symbols.get(&name.to_lowercase()).map(|it| it.1)
    }

    pub fn port(&self, name: &str) -> Option<&'a Port> {
        match self.find(name)? {
            Symbol::Port(number) => self.ports.get(number),
            _ => None,
        }
    }

    pub fn advice(&self, name: &str) -> Option<String> {
        // Sorted, so that the map's order does not choose between equals.
        let mut known = Vec::from_iter(self.symbols.values().map(|it| it.0.as_str()));
        known.sort_unstable();
        motiond_text::did_you_mean(name, known)
    }

    pub fn declare(&mut self, name: &str, symbol: Symbol, place: Place) -> Outcome {
        let entry = (name.to_owned(), symbol);
        if self.symbols.insert(name.to_lowercase(), entry).is_some() {
            return refuse(place, format!("the name `{name}` is taken; choose another"));
        }
        if let Symbol::Variable(kind, cell) | Symbol::Result(kind, cell) = symbol {
            let (name, is_own) = (name.to_owned(), matches!(symbol, Symbol::Variable(..)));
            self.variables.push(Variable {
                name,
                kind,
                cell,
                is_own,
            });
        }
        Ok(())
    }

    fn require(&self, name: &str, place: Place) -> Outcome<Symbol> {
        let (owner, member) = name.rsplit_once('.').unwrap_or((name, ""));
        let message = match (self.find(name), self.find(owner)) {
            (Some(Symbol::Instance(it, _)), _) => {
                let (block, output) = (it.name, it.outputs[0]);
                format!("`{name}` is a {block}; call it as {name}(...), and read {name}.{output}")
            }
            (Some(Symbol::Port(number)), _) if self.twins.contains_key(&number) => {
                let [one, other] = [self.twins[&number], number].map(|it| &self.ports[it].name);
                format!("`{name}` may mean `{one}` or `{other}`; rename one in the machine file")
            }
            (Some(symbol), _) => return Ok(symbol),
            (None, Some(Symbol::Instance(it, _))) => {
                let members: Vec<_> = it.members().map(|(name, _)| name).collect();
                format!(
                    "{} has no `{member}`; it has {}",
                    it.name,
                    members.join(", ")
                )
            }
            (None, _) => {
                let general = "declare it under VAR, or list it under [io] in the machine file";
                let advice = self.advice(name).unwrap_or(general.into());
                format!("`{name}` is not known; {advice}")
            }
        };
        refuse(place, message)
    }

    pub fn read(&mut self, name: &str, place: Place, emitter: &mut Emitter) -> Outcome<Value> {
        Ok(match self.require(name, place)? {
            Symbol::Variable(kind, cell) | Symbol::Result(kind, cell) => Value::cell(kind, cell),
            Symbol::Instance(it, cell) => Value::cell(it.kind, cell),
            Symbol::Constant(kind, word) => Value::constant(kind, word),
            Symbol::Port(number) => match &self.ports[number] {
                &Port {
                    kind,
                    access: Access::Constant(word),
                    ..
                } => Value::constant(kind, word),
                port => Value::cell(port.kind, self.bind(number, emitter)?.cell),
            },
        })
    }

    pub fn write(
        &mut self,
        name: &str,
        place: Place,
        emitter: &mut Emitter,
    ) -> Outcome<(Kind, Cell)> {
        let reason = match self.require(name, place)? {
            Symbol::Variable(kind, cell) => return Ok((kind, cell)),
            Symbol::Result(..) | Symbol::Instance(..) => "is its function block's to write",
            Symbol::Constant(..) => "is a constant",
            Symbol::Port(number) => match &self.ports[number].access {
                Access::Constant(_) => "is a constant",
                Access::Read(reason) => reason,
                Access::Write => {
                    let kind = self.ports[number].kind;
                    let binding = self.bind(number, emitter)?;
                    binding.is_written = true;
                    return Ok((kind, binding.cell));
                }
            },
        };
        refuse(place, format!("`{name}` cannot be written: it {reason}"))
    }

    fn bind(&mut self, port: usize, emitter: &mut Emitter) -> Outcome<&mut Binding> {
        let known = self.bindings.iter().position(|it| it.port == port);
        let index = known.unwrap_or(self.bindings.len());
        if known.is_none() {
            let (name, kind) = (spelling(&self.ports[port]), self.ports[port].kind);
            let cell = emitter.new_cell(0)?;
            let (is_written, is_own) = (false, false);
            self.bindings.push(Binding {
                port,
                cell,
                is_written,
            });
            self.variables.push(Variable {
                name,
                kind,
                cell,
                is_own,
            });
        }
        Ok(&mut self.bindings[index])
    }
}

fn spelling(port: &Port) -> String {
    port.name.replace('-', "_")
}
