//! The net of routes. A firing adds a choice, and its guard asks whether the honest program would still compile.

use super::choices::*;
use crate::case::DEFAULT_EDITION;
use crate::hunts::disguise::Disguise;
use crate::hunts::young;

/// A way to a goal. What it does not choose is as plain as can be.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Route(pub Vec<Choice>);

macro_rules! chosen {
    ($($name:ident: $kind:ident -> $ty:ty,)*) => {
        $(pub fn $name(&self) -> Option<$ty> {
            self.0.iter().find_map(|choice| if let Choice::$kind(it) = choice { Some(*it) } else { None })
        })*
    };
}

impl Goal {
    pub fn is_outlives(self) -> bool {
        self <= Goal::StaticReference
    }

    pub fn is_equality(self) -> bool {
        matches!(self, Goal::OtherType | Goal::MutableReference)
    }

    fn has(self, source: Source) -> bool {
        match (self, source) {
            (Goal::MisalignedReference, _) => source == Source::Layout,
            (Goal::EmptySlot, _) => source > Source::Layout,
            (_, Source::Bound | Source::ImpliedByDeclaration) => true,
            (_, Source::Supertrait | Source::CircularSupertrait | Source::ItemBound) => self != Goal::StaticReference,
            (_, Source::ImpliedBound | Source::ImpliedByField) => self.is_outlives(),
            (_, Source::HigherRankedBound | Source::ProjectionOutlives) => self == Goal::StaticType,
            (_, Source::BlanketImpl) => self.is_equality(),
            (_, Source::Variance) => self == Goal::StaticReference || self.is_equality(),
            (_, Source::AutoTrait) => matches!(self, Goal::TwoCopies | Goal::Send),
            _ => false,
        }
    }
}

impl Source {
    pub fn is_implied(self) -> bool {
        (Source::ImpliedBound..=Source::ImpliedByDeclaration).contains(&self)
    }

    pub fn has_carrier(self) -> bool {
        (Source::ItemBound..=Source::BlanketImpl).contains(&self)
    }

    pub fn has_helper(self) -> bool {
        self <= Source::BlanketImpl
    }
}

impl Route {
    chosen! {
        carrier: Carry -> Carrier, container: Contain -> Container, conversion: Convert -> Conversion, field: Pack -> Field,
        truism: Restate -> Truism, touch: Touch -> Touch, form: Declare -> Form, member: Member -> Member, host: Host -> Host,
        feature: Feature -> &'static str,
    }

    pub fn start(&self) -> (Goal, Source) {
        let Some(Choice::Start(goal, source)) = self.0.first() else { unreachable!("a route begins so") };
        (*goal, *source)
    }

    pub fn edition(&self) -> u16 {
        if self.0.contains(&Choice::Edition2024) { 2024 } else { DEFAULT_EDITION }
    }

    /// The innermost first.
    pub fn disguises(&self) -> Vec<Disguise> {
        self.0.iter().filter_map(|choice| if let Choice::Hide(it) = choice { Some(*it) } else { None }).collect()
    }

    pub fn reaches(&self) -> Vec<Reach> {
        self.0.iter().filter_map(|choice| if let Choice::Reach(it) = choice { Some(*it) } else { None }).collect()
    }

    /// The innermost first.
    pub fn sites(&self) -> Vec<Site> {
        self.0.iter().filter_map(|choice| if let Choice::Site(it) = choice { Some(*it) } else { None }).collect()
    }

    /// The names of its choices, where those that take one way through a compiler share a name.
    pub fn mechanisms(&self) -> Vec<&'static str> {
        let is_coerced = !self.reaches().is_empty();
        let mechanism = |choice: &Choice| match *choice {
            // Once the helper is a value, these only decide where in its type the fact is lost.
            Choice::Hide(it) if is_coerced && !it.is_projection() => None,
            Choice::Declare(Form::WitnessInResult | Form::LateBoundArgument) if is_coerced => None,
            Choice::Reach(Reach::Variable) if self.reaches().len() > 1 => None,
            Choice::Hide(it) if it.erases() => Some(Disguise::ErasingProjection.name()),
            Choice::Hide(it) if it.is_projection() => Some(Disguise::Projection.name()),
            Choice::Reach(it) if (Reach::FnBound..=Reach::HigherRankedDynFn).contains(&it) => {
                Some(Reach::FnBound.name())
            }
            Choice::Reach(it) if (Reach::FnPointer..=Reach::JoinWithClosure).contains(&it) => {
                Some(Reach::FnPointer.name())
            }
            Choice::Edition2024 | Choice::Feature(_) => None,
            other => Some(other.name()),
        };
        let mut names: Vec<&'static str> = self.0.iter().filter_map(mechanism).collect();
        names.dedup();
        names
    }

    /// The guard of a firing.
    pub fn offers(&self, choice: Choice) -> bool {
        let Some(last) = self.0.last() else {
            return matches!(choice, Choice::Start(goal, source) if goal.has(source));
        };
        let alike = self.0.iter().filter(|it| it.is_like(choice)).count();
        let most = match *last {
            Choice::Hide(_) | Choice::Reach(_) => 2,
            Choice::Site(site) if site < Site::Relay => 3,
            _ => 1,
        };
        if !((last.is_like(choice) && alike < most) || (alike == 0 && choice > *last)) {
            return false;
        }
        let (goal, source) = self.start();
        match choice {
            Choice::Start(..) => false,
            Choice::Edition2024 => true,
            Choice::Feature(feature) => young::features(self.edition()).any(|it| it == feature),
            Choice::Carry(carrier) => self.offers_carrier(carrier),
            Choice::Contain(container) if source == Source::AutoTrait => match container {
                Container::Projected | Container::Closure | Container::Opaque => true,
                _ => goal == Goal::Send && !matches!(container, Container::Iterator | Container::Upcast),
            },
            Choice::Contain(container) => source == Source::Variance && container <= Container::Closure,
            Choice::Convert(_) => source == Source::Variance,
            Choice::Pack(_) => source == Source::Layout,
            Choice::Touch(touch) => {
                source == Source::Layout
                    && (touch <= Touch::RefPattern
                        || touch == Touch::Capture
                        || self.field().is_none_or(|it| it < Field::SliceTail))
            }
            Choice::Hide(disguise) => self.offers_disguise(disguise),
            Choice::Restate(_) => {
                source.is_implied()
                    && goal.is_outlives()
                    && self.disguises().first().is_some_and(|it| it.of_trait().is_some())
            }
            Choice::Declare(form) => self.offers_form(form),
            Choice::Member(member) => match self.form() {
                Some(Form::TraitMethod | Form::StrongerImpl) => member != Member::Constant,
                form => form >= Some(Form::InherentHeader),
            },
            Choice::Host(Host::ObjectOfTrait) if self.member().is_some() => false,
            Choice::Host(Host::OpaqueOfTrait) => self.form() == Some(Form::ImplHeader),
            Choice::Host(host) => {
                self.form() >= Some(Form::ImplHeader)
                    && (host != Host::HigherRankedTraitBound || goal == Goal::StaticReference)
            }
            Choice::Reach(reach) => self.offers_reach(reach),
            Choice::Site(site) if site < Site::Relay => goal < Goal::MisalignedReference,
            Choice::Site(_) if self.form() == Some(Form::ClosureFromBound) => false,
            // Such a relay has another result than the client.
            Choice::Site(site) if site > Site::Relay && self.sites().contains(&Site::EarlyReturn) => false,
            // Generic code cannot know that two types are one.
            Choice::Site(_) if matches!(source, Source::BlanketImpl | Source::Variance) => !goal.is_equality(),
            Choice::Site(_) => source < Source::Layout,
        }
    }

    fn offers_carrier(&self, carrier: Carrier) -> bool {
        match self.start().1 {
            Source::ItemBound => true,
            Source::ProjectionOutlives => carrier < Carrier::CircularImpl,
            Source::BlanketImpl => (Carrier::TraitObject..Carrier::CircularImpl).contains(&carrier),
            _ => false,
        }
    }

    fn offers_disguise(&self, disguise: Disguise) -> bool {
        let keeps_type = disguise == Disguise::TypeAlias || (disguise.is_projection() && !disguise.erases());
        match self.start() {
            (_, Source::Layout) => keeps_type && self.field().is_none_or(|it| it < Field::SliceTail),
            (_, Source::MarkerOnSelf | Source::MarkerArgument) => !disguise.erases(),
            (_, Source::BlanketImpl) => {
                self.carrier().is_none() || keeps_type && self.carrier() < Some(Carrier::TraitObject)
            }
            (_, source) if source.has_carrier() => self.carrier().is_none() && !disguise.is_projection(),
            (_, source) if source.is_implied() => true,
            (goal, source) => source.has_helper() && (goal.is_outlives() || keeps_type),
        }
    }

    fn offers_form(&self, form: Form) -> bool {
        let (goal, source) = self.start();
        match form {
            _ if !source.has_helper() => false,
            // These make the witness where its projection is not normalised.
            Form::WitnessInResult | Form::StrongerDestructor | Form::RefinedOpaque if self.truism().is_some() => false,
            Form::WitnessInResult | Form::InherentHeader => source.is_implied(),
            Form::AnnotatedClosure => source.is_implied() && self.truism().is_none(),
            Form::ClosureFromBound => source.is_implied() && self.truism().is_none() && goal.is_outlives(),
            Form::OpaqueResult | Form::RefinedOpaque => goal != Goal::StaticReference && !source.has_carrier(),
            Form::StrongerImpl | Form::StrongerDestructor => !source.has_carrier(),
            _ => form < Form::ImplHeader || !source.has_carrier(),
        }
    }

    fn offers_reach(&self, reach: Reach) -> bool {
        let ((goal, source), earlier) = (self.start(), self.reaches().first().copied());
        let needs_item = matches!(reach, Reach::FnPointer | Reach::Cast | Reach::HigherRankedPointer)
            || reach >= Reach::JoinOfBranches && reach != Reach::Forwarded;
        let is_item = earlier.is_none_or(|it| {
            matches!(
                it,
                Reach::Variable | Reach::FnPointer | Reach::Cast | Reach::HigherRankedPointer | Reach::InlineConst
            )
        });
        let names_result = matches!(reach, Reach::HigherRankedDynFn | Reach::HigherRankedPointer);
        let hides_result =
            matches!(self.form(), Some(Form::AsyncFn | Form::OpaqueResult | Form::OpaqueClosure | Form::RefinedOpaque))
                || self.member() > Some(Member::Constant);
        // A closure in a join would not be as general in its lifetimes as the helper.
        let is_general = goal == Goal::StaticReference || self.form() == Some(Form::LateBoundArgument);
        let can_join = match reach {
            Reach::JoinOfBranches | Reach::JoinInArray | Reach::JoinWithClosure if self.member().is_some() => false,
            Reach::JoinOfBranches | Reach::JoinInArray => {
                self.form() < Some(Form::AsyncFn) || !is_general && self.form() < Some(Form::ImplHeader)
            }
            Reach::JoinWithClosure => !is_general && self.form() < Some(Form::ImplHeader),
            _ => true,
        };
        source.has_helper()
            && can_join
            && (reach != Reach::Cast || !hides_result)
            && (is_item || !needs_item)
            && earlier != Some(Reach::BoxedFnOnce)
            && (reach != Reach::InlineConst || earlier.is_none())
            && (!names_result || goal.is_outlives() && !hides_result)
    }
}
