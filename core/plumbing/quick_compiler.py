"""Numba's compiler, less the work that LLVM would only undo. That halves the time to compile.

| Numba by itself                                           | Here                                 |
|-----------------------------------------------------------|--------------------------------------|
| Compiles a step to machine code for each kind of caller   | Once, and only as far as LLVM's IR   |
| Takes a named tuple apart and rebuilds it at each call    | It is passed whole                   |
| Reloads all of a named tuple at each use of a field       | An argument stays in its register    |
| Copies an array's header to the stack at each index       | Its fields are read directly         |
| Works out an operator's type at each use                  | Once for each pair of types          |
| Counts references to arrays                               | Only where the function may make one |
| Optimises each function, and then the module that has it  | Only the module                      |

Like `code_cache`, this rests on Numba's private names. `test_quick_compiler.py` holds its results
to those of Python.
"""

import gc
from collections import Counter
from collections.abc import Callable
from functools import cache
from inspect import signature
from typing import Any, ClassVar

from numba.core import cgutils, compiler, ir, lowering, registry, types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_machinery import register_pass
from numba.core.typed_passes import NativeLowering
from numba.core.typing.templates import AbstractTemplate, fold_arguments, infer_global
from numba.extending import lower_builtin, models, register_model

_VIEWS = {"getattr", "static_getitem", "build_tuple", "cast"}
_VIEWS |= {"getiter", "iternext", "pair_first", "exhaust_iter"}
_ITERATORS = types.EnumerateType, types.ZipType


class _WholeArgument(types.Type):
    """A type whose values are passed as one argument, and not field by field."""

    def __init__(self, inner: Any) -> None:
        self.inner = inner
        super().__init__(f"whole({inner})")

    @property
    def key(self) -> Any:
        return self.inner


@register_model(_WholeArgument)
class _WholeArgumentModel(models.PrimitiveModel):
    def __init__(self, manager: Any, whole: _WholeArgument) -> None:
        super().__init__(manager, whole, manager.lookup(whole.inner).get_value_type())


class _DirectLowering(lowering.Lower):
    def pre_lower(self) -> None:
        super().pre_lower()
        # Numba may release an array twice on one path, which is safe only if a slot was zeroed.
        if self.context.enable_nrt:
            return
        blocks = self.func_ir.blocks
        assigned = [each for block in blocks.values() for each in block.find_insts(ir.Assign)]
        times = Counter(each.target.name for each in assigned)
        # The first block comes before every use, so what only it assigns needs no stack slot.
        first = {each.target.name for each in blocks[min(blocks)].find_insts(ir.Assign)}
        self._singly_assigned_vars |= {name for name in first if times[name] == 1}

    def setup_function(self, description: Any) -> None:
        if isinstance(self.library, _StepLibrary):
            description.argtypes = tuple(
                _WholeArgument(kind) if isinstance(kind, types.BaseTuple | types.Array) else kind
                for kind in description.argtypes
            )
        super().setup_function(description)

    def delvar(self, name: str) -> None:
        if self.context.enable_nrt:
            super().delvar(name)

    def lower_getitem(self, result: Any, expression: Any, array: Any, index: Any, call: Any) -> Any:
        if (pointer := self._pointer_to_number(array, index)) is None:
            return super().lower_getitem(result, expression, array, index, call)
        number = self.context.unpack_value(self.builder, call.return_type, pointer)
        return self.context.cast(self.builder, number, call.return_type, result)

    def lower_setitem(self, array: Any, index: Any, value: Any, call: Any) -> None:
        if (pointer := self._pointer_to_number(array, index)) is None:
            super().lower_setitem(array, index, value, call)
            return
        kind = self.typeof(array.name).dtype
        number = self._cast_var(value, kind)
        self.context.pack_value(self.builder, kind, number, pointer)

    def _pointer_to_number(self, array: Any, index: Any) -> Any:
        """Return None unless it is a contiguous array of numbers, with an integer for each axis."""
        kind, index_kind, builder = self.typeof(array.name), self.typeof(index.name), self.builder
        several = isinstance(index_kind, types.BaseTuple)
        index_kinds = list(index_kind) if several else [index_kind]
        if self.context.enable_boundscheck or not (
            isinstance(kind, types.Array)
            and isinstance(kind.dtype, types.Number | types.Boolean)
            and (kind.layout, kind.aligned, kind.ndim) == ("C", True, len(index_kinds))
            and index_kinds
            and all(isinstance(each, types.Integer) for each in index_kinds)
        ):
            return None
        header, given, offset = self.loadvar(array.name), self.loadvar(index.name), None
        field = self.context.data_model_manager[kind].get_field_position
        places = cgutils.unpack_tuple(builder, given, kind.ndim) if several else [given]
        for axis, (place, place_kind) in enumerate(zip(places, index_kinds, strict=True)):
            length = builder.extract_value(header, [field("shape"), axis])
            place = self.context.cast(builder, place, place_kind, types.intp)
            if place_kind.signed:  # A negative index counts from the end.
                negative = builder.icmp_signed("<", place, place.type(0))
                place = builder.select(negative, builder.add(place, length), place)
            offset = place if offset is None else builder.add(builder.mul(offset, length), place)
        return builder.gep(builder.extract_value(header, field("data")), [offset])


@register_pass(mutates_CFG=True, analysis_only=False)
class _DirectLoweringPass(NativeLowering):
    _name = "routegap_lowering"
    lowering_class = _DirectLowering

    def run_pass(self, state: Any) -> bool:
        if not _may_allocate(state):
            state.targetctx = state.targetctx.subtarget(enable_nrt=False)
        return super().run_pass(state)


def _may_allocate(state: Any) -> bool:
    """If not, every array is an argument or a view of one, and the caller keeps it alive."""

    def is_counted(kind: Any) -> bool:
        return state.targetctx.data_model_manager[kind].contains_nrt_meminfo()

    def allocates(statement: Any) -> bool:
        if isinstance(statement, ir.SetItem | ir.StaticSetItem):
            return any(map(is_counted, state.calltypes[statement].args[1:]))
        if not isinstance(value := getattr(statement, "value", None), ir.Expr):
            return False
        if value.op == "getitem":
            return is_counted(state.typemap[value.index.name])
        kind = state.typemap[statement.target.name]
        return is_counted(kind) and value.op not in _VIEWS and not isinstance(kind, _ITERATORS)

    statements = (each for block in state.func_ir.blocks.values() for each in block.body)
    return is_counted(state.return_type) or any(map(allocates, statements))


class _Library(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout


class _StepLibrary(_Library):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _RememberingTypes:
    """Numba's typing context, which tries dozens of templates each time it meets an operator."""

    _known: ClassVar[dict[Any, Any]] = {}

    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, args: Any, kws: Any) -> Any:
        if getattr(getattr(function, "typing_key", function), "__module__", "") != "_operator":
            return self._context.resolve_function_type(function, args, kws)
        if (key := (function, *args)) not in self._known:
            self._known[key] = self._context.resolve_function_type(function, args, kws)
        return self._known[key]


class QuickCompiler(compiler.Compiler):
    def define_pipelines(self) -> list[Any]:
        [pipeline] = super().define_pipelines()
        pipeline.passes = [
            (_DirectLoweringPass if each is NativeLowering else each, words)
            for each, words in pipeline.passes
        ]
        pipeline.finalize()
        return [pipeline]

    def compile_extra(self, function: Any) -> Any:
        if self.state.library is None:
            self.state.library = _Library(self.state.targetctx.codegen(), function.__qualname__)
            self.state.library.enable_object_caching()
        self.state.typingctx = _RememberingTypes(self.state.typingctx)
        collecting = gc.isenabled()
        gc.disable()  # Numba makes many objects, and frees few before the end.
        try:
            return super().compile_extra(function)
        finally:
            if collecting:
                gc.enable()


def register_step(function: Callable[..., Any], fastmath: bool) -> None:
    """Let compiled code call a function, which is inlined and counts no references."""
    parameters = signature(function)

    @cache
    def compiled_for(arguments: tuple[Any, ...]) -> Any:
        flags, target = compiler.Flags(), registry.cpu_target
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        flags.forceinline, flags.nrt, flags.fastmath = True, False, fastmath
        flags.error_model = "numpy"
        library = _StepLibrary(target.target_context.codegen(), function.__qualname__)
        contexts = target.typing_context, target.target_context
        return QuickCompiler(*contexts, library, arguments, None, flags, {}).compile_extra(function)

    class Typing(AbstractTemplate):
        key = function

        def generic(self, args: Any, kws: Any) -> Any:
            arguments = fold_arguments(
                parameters,
                args,
                kws,
                lambda _place, _parameter, given: given,
                lambda _place, _parameter, default: types.Omitted(default),
                lambda _place, _parameter, rest: types.StarArgTuple(rest),
            )
            return compiled_for(tuple(arguments)).signature.replace(pysig=parameters)

    infer_global(function, types.Function(Typing))

    @lower_builtin(function, types.VarArg(types.Any))
    def call(context: Any, builder: Any, called: Any, values: Any) -> Any:
        step = compiled_for(tuple(called.args))
        context.add_linking_libs([step.library])
        whole = called.replace(args=step.fndesc.argtypes)
        return context.call_internal(builder, step.fndesc, whole, values)
