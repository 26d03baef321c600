"""Which models and components can be solved. All others are refused by name."""

from collections.abc import Iterable, Iterator
from typing import Any

import pyomo.core as pyo
from pyomo.core.base.block import BlockData
from pyomo.core.expr.numeric_expr import ExternalFunctionExpression
from pyomo.core.kernel.base import ICategorizedObject

from hierarchy.solving.errors import ModelError

_COMPILED = {"Block", "Constraint", "Var"}
# These restrict nothing by themselves. Where a constraint or goal uses one, it is vetted there.
_PASSIVE = {
    *("Set", "SetOf", "RangeSet", "ContinuousSet", "Param", "Expression", "Objective"),
    *("BooleanVar", "Port", "Connector", "ExternalFunction", "BuildAction", "BuildCheck"),
}
# Suffixes that advise a solver, and leave the model's meaning alone.
_HINTS = {"scaling_factor", "priority", "direction", "dual", "rc", "slack", "BigM", "ipopt_zL_in", "ipopt_zU_in"}
_WITH_BINARIES = "Rewrite it with linear constraints and binaries."
_TRANSFORM = 'Apply TransformationFactory("{}") first.'
_WAYS_OUT = {
    "Arc": _TRANSFORM.format("network.expand_arcs"),
    "Connector": _TRANSFORM.format("core.expand_connectors"),
    "Disjunct": 'Put it in a Disjunction, and apply TransformationFactory("gdp.bigm") or "gdp.hull" first.',
    "Disjunction": 'Apply TransformationFactory("gdp.bigm") or "gdp.hull" first.',
    "LogicalConstraint": _TRANSFORM.format("core.logical_to_linear"),
    "BooleanVar": "Use a Var with domain=Binary, or its get_associated_binary().",
    "Complementarity": 'Apply TransformationFactory("mpec.simple_disjunction") and then "gdp.bigm" first.',
    "DerivativeVar": _TRANSFORM.format("dae.finite_difference"),
    "Integral": _TRANSFORM.format("dae.finite_difference"),
    "SOSConstraint": f'{_WITH_BINARIES} For a Piecewise, give pw_repn="INC".',
    "Suffix": "Deactivate it, and state what it means as constraints.",
    "ExternalFunction": "Rewrite it with linear terms or segments.",
}
_MOST_NAMED = 8


def vet_model(model: Any) -> None:
    """Refuse anything but a concrete model whose active components are all understood."""
    if isinstance(model, ICategorizedObject):
        raise ModelError("The model is a pyomo.kernel block. Build it as a pyomo.environ.ConcreteModel.")
    if not isinstance(model, BlockData):
        raise ModelError(f"The model is of type {type(model).__name__}. Give a Pyomo ConcreteModel.")
    if not model.parent_component().is_constructed():
        raise ModelError(f'The model "{model.name}" is abstract. Give the result of its create_instance().')
    if not model.active:
        raise ModelError(f'The model "{model.name}" is deactivated, so no constraint holds. Call its activate().')
    refusals = [refusal for block in model.block_data_objects(active=True) for refusal in _refusals(block)]
    if len(refusals) > _MOST_NAMED:
        refusals[_MOST_NAMED:] = [f"And {len(refusals) - _MOST_NAMED} more."]
    if refusals:
        raise ModelError("\n".join(refusals))


def variables_in(model: Any, named: Iterable[tuple[Any, Any]], kind: str) -> list[Any]:
    """The variables of some expressions, fixed or not. Each must be an ordinary variable of this model."""
    root, found, seen = model.model(), [], set()
    for name, expression in named:
        waiting = [expression]
        while waiting:
            node = waiting.pop()
            if not hasattr(node, "is_expression_type") or id(node) in seen:
                continue
            if problem := _problem_with(node, root):
                raise ModelError(f'The {kind} "{name}" cannot be solved: {problem}')
            if node.is_expression_type():
                waiting += reversed(node.args)
                if node.is_named_expression_type():
                    seen.add(id(node))
            elif node.is_variable_type():
                seen.add(id(node))
                found.append(node)
    return found


def _refusal(name: str, kind: str) -> str:
    return f'"{name}" is of type {kind}, which is not solved as it stands. {_WAYS_OUT.get(kind, _WITH_BINARIES)}'


def _refusals(block: Any) -> Iterator[str]:
    for component in block.component_objects(active=True, descend_into=False):
        kind = component.ctype.__name__
        if kind == "Suffix":
            if component.export_enabled() and len(component) and component.local_name not in _HINTS:
                yield _refusal(component.name, kind)
        elif kind == "BooleanVar":
            yield from _booleans_fixed_alone(component)
        elif kind == "Constraint":
            # Some mpec transformations leave the condition as a mark that only special solvers read.
            if hasattr(component, "_complementarity_type") or hasattr(component, "_complementarity"):
                yield _refusal(block.name, "Complementarity")
        elif kind not in _COMPILED | _PASSIVE:
            # A transformation may deactivate every member, and leave their container active.
            members = component.values() if component.is_indexed() else [component]
            if any(getattr(member, "active", True) for member in members):
                yield _refusal(component.name, kind)


def _booleans_fixed_alone(component: Any) -> Iterator[str]:
    for boolean in component.values():
        binary = boolean.get_associated_binary()
        if boolean.fixed and binary is not None and not (binary.fixed and binary.value == boolean.value):
            yield f'"{boolean.name}" is fixed, but not its binary "{binary.name}". Fix that to the same value.'


def _problem_with(node: Any, root: Any) -> str | None:
    if isinstance(node, ExternalFunctionExpression):
        return None if node.is_fixed() else _refusal(node.getname(), "ExternalFunction")
    if isinstance(node, ICategorizedObject):
        return "it uses pyomo.kernel. Build it from the components of pyomo.environ."
    if not node.is_component_type():
        return None
    if node.is_indexed():
        return f'"{node.name}" is indexed. Pick one of its members, or sum them.'
    if node.is_variable_type() and node.model() is not root:
        return f'the variable "{node.name}" is not part of this model. Take it from the model that is solved.'
    if node.is_potentially_variable() and node.ctype not in (pyo.Var, pyo.Expression, pyo.Objective):
        return _refusal(node.name, node.ctype.__name__)
    if node.is_variable_type() and node.fixed and node.value is None:
        return f'the variable "{node.name}" is fixed, but has no value. Give it one, or unfix it.'
    return None
