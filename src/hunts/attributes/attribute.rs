//! One attribute, and the ways to spell it.

/// What follows an attribute's name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Input {
    Nothing,
    /// `= value`.
    Value(Argument),
    /// `(arguments)`.
    List(&'static [Argument]),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Argument {
    Literal(&'static str),
    /// `name = literal`.
    Named(&'static str, &'static str),
    /// A path, or anything else that `$m:meta` matches.
    Meta(&'static str),
    /// Any other expression.
    Expr(&'static str),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Attribute {
    pub name: &'static str,
    pub input: Input,
    pub is_unsafe: bool,
    pub spelling: Spelling,
}

/// What the language promises to make no difference.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Spelling {
    pub in_cfg_attr: bool,
    /// The part that a macro gets as a fragment.
    pub fragment: Option<Part>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Part {
    Whole,
    Name,
    /// The first argument, as a `meta`.
    Argument,
    /// The literal in the first argument, with this fragment specifier.
    Literal(&'static str),
}

/// The parameters of the macro that writes the program, and what it is called with.
#[derive(Default)]
pub(super) struct Fragments {
    pub parameters: Vec<String>,
    pub arguments: Vec<String>,
}

impl Fragments {
    /// Returns the metavariable that stands for the tokens.
    fn pass(&mut self, specifier: &str, tokens: &str) -> String {
        let variable = format!("$f{}", self.parameters.len());
        self.parameters.push(format!("{variable}:{specifier}"));
        self.arguments.push(tokens.into());
        variable
    }
}

impl Attribute {
    /// Whether a fragment can stand for this part of it.
    pub fn has(&self, part: Part) -> bool {
        match (part, self.input) {
            (Part::Whole | Part::Name, _) => true,
            (Part::Argument, Input::List([first, ..])) => !matches!(first, Argument::Literal(_) | Argument::Expr(_)),
            (Part::Literal(_), Input::Value(first) | Input::List(&[first, ..])) => {
                matches!(first, Argument::Literal(_) | Argument::Named(..))
            }
            _ => false,
        }
    }

    /// What stands between `#[` and `]`.
    pub fn write(&self, fragments: &mut Fragments) -> String {
        let Spelling { in_cfg_attr, fragment } = self.spelling;
        let mut text = if fragment == Some(Part::Name) { fragments.pass("path", self.name) } else { self.name.into() };
        match self.input {
            Input::Nothing => {}
            Input::Value(value) => text += &format!(" = {}", value.write(fragment, fragments)),
            Input::List(arguments) => {
                let write = |(at, it): (usize, &Argument)| it.write(if at == 0 { fragment } else { None }, fragments);
                text += &format!("({})", arguments.iter().enumerate().map(write).collect::<Vec<_>>().join(", "));
            }
        }
        if self.is_unsafe {
            text = format!("unsafe({text})");
        }
        if fragment == Some(Part::Whole) {
            text = fragments.pass("meta", &text);
        }
        if in_cfg_attr { format!("cfg_attr(all(), {text})") } else { text }
    }
}

impl Argument {
    fn write(self, fragment: Option<Part>, fragments: &mut Fragments) -> String {
        let mut literal = |tokens: &str| match fragment {
            Some(Part::Literal(specifier)) => fragments.pass(specifier, tokens),
            _ => tokens.into(),
        };
        let text = match self {
            Argument::Literal(tokens) => literal(tokens),
            Argument::Named(name, tokens) => format!("{name} = {}", literal(tokens)),
            Argument::Meta(tokens) | Argument::Expr(tokens) => tokens.into(),
        };
        if fragment == Some(Part::Argument) { fragments.pass("meta", &text) } else { text }
    }
}
