"""numpy 1.x as on Windows, where the default integer is a C long of 32 bits.

Methods and operators of arrays cannot be patched, so a package's source is rewritten as it is
imported: each call and each operator passes through here. A result is cut to 32 bits where Windows
would have 32, which wraps around as the arithmetic there does. Indices have 64 bits there too.

`risks` collects the lines that multiply or add up in 32 bits. On a small map they give the right
answer, and this is how a small map finds them. A line whose type was chosen to be wide enough says
so in a comment that begins with "Cannot overflow".
"""

import ast
import importlib.util
import linecache
import operator
import sys
from functools import partial
from importlib.machinery import PathFinder, SourceFileLoader

import numpy as np

risks = set()

# These return indices, or 64 bits on every platform, whatever they are given.
WIDE = {
    *("argsort", "argmax", "argmin", "nanargmax", "nanargmin", "argpartition", "argwhere"),
    *("nonzero", "flatnonzero", "searchsorted", "digitize", "lexsort", "bincount", "count_nonzero"),
    *("ravel_multi_index", "integers", "choice", "binomial", "poisson", "hypergeometric"),
    *("multivariate_hypergeometric", "negative_binomial", "geometric"),
}
PRODUCTS = {
    *("mul", "pow", "lshift", "matmul", "multiply", "power", "square", "left_shift", "dot"),
    *("outer", "inner", "einsum", "prod", "cumprod"),
}
SUMS = {"sum", "cumsum", "nansum", "add.reduce", "add.reduceat", "add.accumulate"}
OPERATORS = {
    **{ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.Pow: "pow", ast.Mod: "mod"},
    **{ast.FloorDiv: "floordiv", ast.LShift: "lshift", ast.MatMult: "matmul"},
}
NUMPY = (np.ndarray, np.generic)


def emulate(package):
    """Rewrite the modules of `package` that are imported from now on."""
    sys.meta_path.insert(0, _Finder(package))


def copy_of(folder, name):
    """The core in `folder`, imported anew as part of a package called `name`."""
    spec = importlib.util.spec_from_file_location(name, folder / "__init__.py")
    sys.modules[name] = importlib.util.module_from_spec(spec)
    emulate(name)
    return importlib.import_module(f"{name}.core")


def run(source, **names):
    """Statements as Windows would run them. Returns the names that they bind."""
    names.update(np=np, **_HOOKS)
    exec(_compiled(source, "<string>"), names)
    return names


class _Finder:
    def __init__(self, package):
        self.prefix = f"{package}.core"

    def find_spec(self, name, path, target=None):
        spec = PathFinder.find_spec(name, path) if name.startswith(self.prefix) else None
        if spec:
            spec.loader = _Loader(name, spec.origin)
        return spec


class _Loader(SourceFileLoader):
    def exec_module(self, module):
        vars(module).update(_HOOKS)
        exec(_compiled(self.get_source(self.name), self.path), vars(module))


def _compiled(source, path):
    tree = ast.fix_missing_locations(_Rewriter(path).visit(ast.parse(source)))
    return compile(tree, path, "exec")


class _Rewriter(ast.NodeTransformer):
    def __init__(self, path):
        self.path = path

    def hook(self, name, node, *arguments):
        line = ast.Constant(f"{self.path}:{node.lineno}")
        call = ast.Call(ast.Name(f"__{name}__", ast.Load()), [line, *arguments], [])
        return ast.copy_location(call, node)

    def visit_Call(self, node):
        self.generic_visit(node)
        if isinstance(node.func, ast.Attribute):
            node.func = self.hook("function", node, node.func)
        return node

    def visit_BinOp(self, node):
        self.generic_visit(node)
        if type(node.op) not in OPERATORS:
            return node
        # Twice an index is no risk.
        small = isinstance(node.op, ast.Mult) and any(map(_is_small, (node.left, node.right)))
        name = ast.Constant(OPERATORS[type(node.op)])
        return self.hook("operator", node, name, node.left, node.right, ast.Constant(small))

    def visit_AugAssign(self, node):
        self.generic_visit(node)
        if OPERATORS.get(type(node.op)) not in PRODUCTS or _is_small(node.value):
            return node
        target = ast.parse(ast.unparse(node.target), mode="eval").body
        return [node, ast.Expr(self.hook("product", node, target))]


def _is_small(node):
    return isinstance(node, ast.Constant) and isinstance(node.value, int) and node.value <= 16


def _function(line, function):
    owner = getattr(function, "__self__", None)
    is_method = isinstance(owner, (*NUMPY, np.ufunc, np.random.Generator))
    name = getattr(function, "__name__", "")
    if isinstance(function, type) or not (is_method or getattr(np, name, None) is function):
        return function
    if isinstance(owner, np.ufunc):
        name = f"{owner.__name__}.{name}"
    return partial(_call, line, function, name, owner)


def _call(line, function, name, owner, /, *arguments, **options):
    arguments = [_long(value) for value in arguments]
    options = {key: _long(value) for key, value in options.items()}
    result = function(*arguments, **options)
    given = [owner, *arguments, *options.values()]
    if name in WIDE:
        return result
    # The type of a size or of positions does not pass to the result.
    deciding = given[:1] + given[2:] if name == "full" else given
    deciding = deciding[:2] + list(options.values()) if name.endswith("reduceat") else deciding
    result = _narrowed(result, deciding)
    if name.partition(".")[0] in PRODUCTS or (name in SUMS and any(map(_is_long, given))):
        _product(line, result)
    return result


def _operator(line, name, left, right, small):
    if not (isinstance(left, NUMPY) or isinstance(right, NUMPY)):
        return getattr(operator, name)(left, right)
    left, right = _by_value(left, right), _by_value(right, left)
    result = _narrowed(getattr(operator, name)(left, right), [left, right])
    is_masking = name == "mul" and any(
        isinstance(x, NUMPY) and x.dtype == bool for x in (left, right)
    )
    if name in PRODUCTS and not (small or is_masking):
        _product(line, result)
    return result


def _product(line, result):
    path, _, number = line.rpartition(":")
    if _is_long(result) and "# Cannot overflow" not in linecache.getline(path, int(number)):
        risks.add(line)


def _by_value(value, other):
    """Beside an array, numpy 1.x goes by a scalar's value and not by its type."""
    if isinstance(value, (int, np.int64)) and _is_long(other) and other.ndim:
        return np.array([value], np.int64) if _is_wide(int(value)) else int(value)
    return value


def _long(value):
    return np.int32 if value is int or (isinstance(value, str) and value == "int") else value


def _is_long(value):
    return isinstance(value, NUMPY) and value.dtype == np.int32


def _narrowed(result, given):
    if isinstance(result, NUMPY) and _is_wide(result) and not any(map(_is_wide, given)):
        return result.astype(f"{result.dtype.kind}4")
    return result


def _is_wide(value):
    """Whether this brings 64 bits into a result on Windows too."""
    if isinstance(value, NUMPY):
        return value.dtype.kind in "iu" and value.dtype.itemsize == 8
    if isinstance(value, (list, tuple)):
        return any(map(_is_wide, value))
    if isinstance(value, int):
        return not -(2**31) <= value < 2**31
    is_type = isinstance(value, np.dtype) or (
        isinstance(value, type) and issubclass(value, np.generic)
    )
    return (is_type or (isinstance(value, str) and value[-2:] in ("i8", "u8"))) and _is_wide(
        np.empty(0, value)
    )


_HOOKS = {"__function__": _function, "__operator__": _operator, "__product__": _product}
