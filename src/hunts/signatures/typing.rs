//! What each stage makes of the token. `None` means that the honest program would not compile, so this is the guard
//! that all rules share.

use super::goals::Goal;
use super::helpers::{Declaration, Returns};
use super::state::{Stage, has_claim};
use super::token::{Core, Interface, Layer, Token, Traits};
use super::wrappers::{self, Packing};

/// More layers than this only make programs long.
const MOST_LAYERS: usize = 5;

pub(super) fn require(condition: bool) -> Option<()> {
    condition.then_some(())
}

pub(super) fn through(token: Token, stages: &[Stage]) -> Option<Token> {
    stages.iter().try_fold(token, after)
}

pub(super) fn after(mut token: Token, stage: &Stage) -> Option<Token> {
    // An exclusive alias locks its slot until that is filled.
    let is_locked = token.empty_slots.last() == Some(&true);
    require(!is_locked || matches!(stage, Stage::Fill | Stage::Scope(..)))?;
    match stage {
        Stage::Wrap(layer) => wrap(&mut token, layer)?,
        Stage::Unwrap => {
            let layer = token.layers.pop()?;
            require(layer.wrapper.can_be_unpacked() && (layer.filler.is_none() || token.empty_slots.is_empty()))?;
        }
        Stage::Erase(eraser) => {
            require(token.has(eraser.needs) && (!eraser.needs_interface || token.interface().is_some()))?;
            token.erase(eraser.core, eraser.keeps, eraser.gives);
        }
        Stage::Convert(conversion) => {
            require(token.has(conversion.needs))?;
            demand_static(&mut token, conversion.demands_static)?;
        }
        Stage::Fill => _ = token.empty_slots.pop()?,
        Stage::Claim(conversion) => claim(&mut token, conversion.is_some())?,
        Stage::Scope(scope, body) => {
            let (outer_slots, was_owned) = (token.empty_slots.len(), token.has(Traits::OWNED));
            let only_fills = body.iter().all(only_fills) && !body.is_empty();
            require(only_fills || was_owned)?;
            token = through(token, body)?;
            require(token.empty_slots.len() <= outer_slots && (only_fills || token.has(Traits::OWNED)))?;
            require(!(only_fills && scope.needs_a_value) && (only_fills || token.empty_slots.last() != Some(&true)))?;
            demand_static(&mut token, scope.demands_static)?;
        }
        Stage::Helper(declaration, body) => token = pass(token, declaration, body)?,
    }
    Some(token)
}

/// Whether a stage leaves the token's variable alone.
pub(super) fn only_fills(stage: &Stage) -> bool {
    match stage {
        Stage::Scope(_, body) => !body.is_empty() && body.iter().all(only_fills),
        _ => *stage == Stage::Fill,
    }
}

fn wrap(token: &mut Token, layer: &Layer) -> Option<()> {
    require(token.layers.len() < MOST_LAYERS && token.has(layer.wrapper.needs))?;
    if let (Packing::Slot(slot), Some(_)) = (&layer.wrapper.packing, layer.filler) {
        // Nothing else would tell the type of an empty slot.
        require(token.has(Traits::NAMED))?;
        token.empty_slots.push(slot.is_exclusive);
    }
    token.layers.push(layer.clone());
    Some(())
}

fn demand_static(token: &mut Token, is_demanded: bool) -> Option<()> {
    if is_demanded {
        require(token.goal.has_owner() && token.has(Traits::STATIC) && !token.is_in_helper)?;
        token.must_be_static = true;
    }
    Some(())
}

/// Whether the goal's fact holds of this token exactly if it holds of the payload.
fn can_claim(token: &Token) -> bool {
    let goal = token.goal;
    let is_provable = match token.core {
        // That two parameters are one type says nothing of what is made from them.
        Core::Parameter => !goal.is_equality() || token.layers.is_empty(),
        Core::Payload => goal != Goal::StaticReference || !token.is_in_helper || token.has(Traits::COVARIANT),
        _ => !goal.changes_type(),
    };
    let has_interface = goal != Goal::StaticType || token.interface().is_some();
    goal.has_claim() && !token.is_claimed && token.has(goal.claim_needs()) && is_provable && has_interface
}

fn claim(token: &mut Token, is_conversion: bool) -> Option<()> {
    require(can_claim(token))?;
    require(!is_conversion || (token.goal.changes_type() && token.core == Core::Payload))?;
    match token.goal {
        Goal::StaticType => {
            let gives = Traits::NAMED | Traits::PORTABLE | Traits::OWNED | Traits::READABLE | Traits::STATIC;
            token.erase(Core::Object { is_static: true }, Interface::TRAITS, gives);
        }
        Goal::MovedPin => token.layers.push(Layer::of(&wrappers::PINNED_POINTER)),
        _ => {}
    }
    mark_claimed(token);
    Some(())
}

fn mark_claimed(token: &mut Token) {
    token.is_claimed = true;
    token.is_parameter_retyped = token.goal.is_equality();
    token.must_be_static |= token.goal.has_owner();
    if token.core == Core::Payload {
        token.core_traits |= Traits::READABLE;
    }
}

/// The token as a helper's body sees it.
pub(super) fn inside(caller: &Token, declaration: &Declaration, body: &[Stage]) -> Option<Token> {
    let mut token =
        Token { is_in_helper: true, is_parameter_retyped: false, empty_slots: Vec::new(), ..caller.clone() };
    if declaration.is_over_lifetimes(caller.goal, has_claim(body)) {
        require(caller.goal.has_owner() && caller.core == Core::Payload && caller.has(Traits::PORTABLE))?;
        // The slot's alias is the caller's.
        require(caller.empty_slots.is_empty())?;
    } else {
        let keeps = Interface::TRAITS | caller.goal.claim_needs();
        token.erase(Core::Parameter, keeps, Traits::NAMED | Traits::PORTABLE | Traits::OWNED);
    }
    Some(token)
}

/// What a helper returns, in its own terms.
pub(super) fn returned(mut token: Token, declaration: &Declaration, claims: bool) -> Option<Token> {
    require(token.empty_slots.is_empty() && token.has(Traits::OWNED))?;
    if declaration.returns == Returns::Opaque {
        require(token.interface().is_some())?;
        // Of the payload's traits, only auto traits leak, unless the opaque type states the fact.
        let stated = if claims { Traits::COPY } else { Traits::empty() };
        let keeps = Interface::TRAITS | Traits::STATIC | Traits::SEND | stated;
        token.erase(Core::Unnamed, keeps, Traits::OWNED | Traits::READABLE);
        return Some(token);
    }
    require(token.has(Traits::PORTABLE))?;
    match declaration.returns {
        Returns::Closure => token.layers.push(Layer::of(&wrappers::OPAQUE_CLOSURE)),
        Returns::Future => token.layers.push(Layer::of(&wrappers::OPAQUE_FUTURE)),
        _ => {}
    }
    Some(token)
}

fn pass(caller: Token, declaration: &Declaration, body: &[Stage]) -> Option<Token> {
    let claims = has_claim(body);
    require((!claims || can_claim(&caller)) && declaration.suits(&caller, body))?;
    let result = returned(through(inside(&caller, declaration, body)?, body)?, declaration, claims)?;
    // The result holds the caller's token, and so has what that has.
    let inherited = Traits::OWNED | Traits::STATIC | Traits::SEND;
    let mut token = caller.clone();
    if result.core == Core::Parameter {
        token.layers.extend(result.layers);
    } else {
        (token.core, token.core_traits, token.layers) = (result.core, result.core_traits, result.layers);
        token.core_traits -= inherited - caller.traits();
        token.core_traits |= caller.traits() & Traits::STATIC;
    }
    if claims {
        mark_claimed(&mut token);
    }
    Some(token)
}
