"""Writes the Rust that compiles only while every public item of a release is as it was.

In a checkout of the release:

    RUSTC_BOOTSTRAP=1 RUSTDOCFLAGS="-Z unstable-options --output-format json" cargo doc --no-deps --lib --workspace

Then here: python generate.py CHECKOUT/target/doc. The JSON is that of Rust 1.95.
"""

import json
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

Json = Any
UNPUBLISHED = {"spinodal_testing", "spinodal_python", "spinodal_fuzz", "spinodal_released_api"}
# Outside items that their crate's root does not export.
OUTSIDE = {
    "serde_core::de::DeserializeOwned": "serde::de::DeserializeOwned",
    "erased_serde::error::Error": "erased_serde::Error",
    "core::ops::function::Fn": "Fn",
    "core::ops::function::FnMut": "FnMut",
    "core::ops::function::FnOnce": "FnOnce",
}
CRATES = {"serde_core": "serde", "clap_builder": "clap"}
UNSTABLE_TRAITS = {"Freeze", "StructuralPartialEq", "UnsafeUnpin", "TrivialClone"}


class Crate:
    def __init__(self, file: Path, everything: dict[str, str]) -> None:
        self.name, self.doc, self.everything = file.stem, json.loads(file.read_text()), everything
        self.items = list(self.walk(self.item(self.doc["root"]), self.name))
        for path, item in self.items:
            if item and str(item["id"]) in self.doc["paths"]:
                everything.setdefault(self.origin(item["id"]), path)
        # What `Self` and a lifetime that is left out stand for.
        self.own, self.elided = "Self", ""

    def item(self, id: int) -> Json:
        return self.doc["index"].get(str(id))

    def origin(self, id: int) -> str:
        return "::".join(self.doc["paths"][str(id)]["path"])

    def walk(self, module: Json, path: str) -> Iterator[tuple[str, Json]]:
        """Each public path with its item, which is None if another crate defines it."""
        for item in map(self.item, module["inner"]["module"]["items"]):
            name = item["name"]
            if use := item["inner"].get("use"):
                assert not use["is_glob"]
                name, item = use["name"], self.item(use["id"])
            if item and "module" in item["inner"]:
                yield from self.walk(item, f"{path}::{name}")
            else:
                yield f"{path}::{name}", item

    def path(self, path: Json) -> str:
        origin = self.origin(path["id"])
        crate, module, *_, name = [*origin.split("::"), origin.split("::")[-1]]
        if crate.startswith("spinodal"):
            if origin not in self.everything:
                return "_"  # It is public, but no path leads to it.
            text = self.everything[origin]
        elif crate in ("core", "alloc", "std"):
            text = OUTSIDE.get(origin, f"std::{module}::{name}")
        else:
            text = OUTSIDE.get(origin, f"{CRATES.get(crate, crate)}::{name}")
        return text + self.arguments(path["args"])

    def arguments(self, given: Json) -> str:
        if not given:
            return ""
        if call := given.get("parenthesized"):
            return self.call(call["inputs"], call["output"])
        parts = [self.argument(one) for one in given["angle_bracketed"]["args"]]
        for one in given["angle_bracketed"]["constraints"]:
            parts.append(f"{one['name']} = {self.type(one['binding']['equality']['type'])}")
        return f"<{', '.join(parts)}>" if parts else ""

    def argument(self, one: Json) -> str:
        if "lifetime" in one:
            return self.lifetime(one["lifetime"])
        return self.type(one["type"]) if "type" in one else str(one["const"]["expr"])

    def call(self, inputs: Json, output: Json) -> str:
        outer, self.elided = self.elided, ""
        text = f"({', '.join(map(self.type, inputs))})" + (f" -> {self.type(output)}" if output else "")
        self.elided = outer
        return text

    def lifetime(self, name: str | None) -> str:
        return self.elided if self.elided and name in (None, "'_") else name or ""

    def bounds(self, bounds: Json) -> str:
        def bound(one: Json) -> str:
            if "outlives" in one:
                return self.lifetime(one["outlives"])
            return ("?" if one["trait_bound"]["modifier"] == "maybe" else "") + self.path(one["trait_bound"]["trait"])

        return " + ".join(map(bound, bounds))

    def type(self, given: Json) -> str:
        ((kind, it),) = given.items()
        match kind:
            case "resolved_path":
                return self.path(it)
            case "generic":
                return self.own if it == "Self" else str(it)
            case "primitive":
                return "!" if it == "never" else str(it)
            case "borrowed_ref":
                return f"&{self.lifetime(it['lifetime'])} {'mut ' * it['is_mutable']}{self.type(it['type'])}"
            case "raw_pointer":
                return f"*{'mut' if it['is_mutable'] else 'const'} {self.type(it['type'])}"
            case "tuple":
                return f"({''.join(self.type(one) + ',' for one in it)})"
            case "slice":
                return f"[{self.type(it)}]"
            case "array":
                return f"[{self.type(it['type'])}; {it['len']}]"
            case "impl_trait":
                return f"impl {self.bounds(it)}"
            case "dyn_trait":
                parts = [self.path(one["trait"]) for one in it["traits"]]
                return f"(dyn {' + '.join(parts + [self.lifetime(it['lifetime'])] * bool(it['lifetime']))})"
            case "function_pointer":
                return "fn" + self.call([one for _, one in it["sig"]["inputs"]], it["sig"]["output"])
        raise NotImplementedError(kind)

    def generics(self, *lists: Json, more: Sequence[str] = ()) -> tuple[str, str]:
        """The parameters in their brackets, and the where clause."""
        lifetimes, others, clauses = [name for name in more if name], [], []
        for generics in lists:
            for one in generics["params"]:
                if "lifetime" in one["kind"]:
                    lifetimes.append(one["name"])
                elif "const" in one["kind"]:
                    others.append(f"const {one['name']}: {self.type(one['kind']['const']['type'])}")
                elif not one["kind"]["type"]["is_synthetic"]:
                    others.append(f"{one['name']}: {self.bounds(one['kind']['type']['bounds'])}")
            for one in (one["bound_predicate"] for one in generics["where_predicates"]):
                clauses.append(f"{self.type(one['type'])}: {self.bounds(one['bounds'])}")
        return f"<{', '.join(lifetimes + others)}>", f"where {', '.join(clauses)}" * bool(clauses)

    def caller(self, callee: str, function: Json, *outer: Json) -> str:
        """A function of the released signature that calls today's."""
        inputs, output = function["sig"]["inputs"], function["sig"]["output"]
        receiver = inputs[0][1].get("borrowed_ref") if inputs and inputs[0][0] == "self" else None
        lent = "'s" if receiver and not receiver["lifetime"] else ""
        types = [self.type(one) for _, one in inputs]
        self.elided = lent
        types[: bool(lent)] = [self.type(inputs[0][1])] if lent else []
        returns = f"-> {self.type(output)}" if output else ""
        self.elided = ""
        parameters, clause = self.generics(*outer, function["generics"], more=[lent, "'o" * ("'o" in self.own)])
        named = [one["name"] for one in function["generics"]["params"] if one["name"].isidentifier()]
        names = [f"a{index}" for index in range(len(types))]
        listed = ", ".join(f"{name}: {type}" for name, type in zip(names, types, strict=True))
        body = f"{callee}{('::<' + ', '.join(named) + '>') * bool(named)}({', '.join(names)})"
        constant = "const " * function["header"]["is_const"]
        return f"{constant}fn f{parameters}({listed}) {returns} {clause} {{ {body} }}"

    def implementation(self, method: Json) -> str:
        function = method["inner"]["function"]
        inputs, output = function["sig"]["inputs"], function["sig"]["output"]
        listed = ", ".join(f"{'self' if name == 'self' else '_'}: {self.type(one)}" for name, one in inputs)
        parameters, clause = self.generics(function["generics"])
        returns = f"-> {self.type(output)}" if output else ""
        return f"fn {method['name']}{parameters}({listed}) {returns} {clause} {{ loop {{}} }}"

    def of_trait(self, path: str, trait: Json) -> Iterator[str]:
        methods = [self.item(id) for id in trait["items"]]
        required = [method for method in methods if not method["inner"]["function"]["has_body"]]
        for probe, some in (("Least", required), ("Most", methods)):
            yield f"impl {path} for crate::{probe} {{ {' '.join(map(self.implementation, some))} }}"
        self.own = f"(dyn {path} + 'static)" if trait["is_dyn_compatible"] else "crate::Most"
        if trait["bounds"]:
            yield f"fn f<T: {path}>() {{ fn has<T: {self.bounds(trait['bounds'])}>() {{}} has::<T>() }}"
        for method in methods:
            yield self.caller(f"<{self.own} as {path}>::{method['name']}", method["inner"]["function"])

    def shape(self, path: str, kind: Json, is_closed: bool) -> tuple[str, str]:
        """A pattern with every field, and the statements that fix their types."""
        if kind in ("unit", "plain"):
            return path, ""
        named = kind.get("plain") or kind.get("struct")
        ids = named["fields"] if named else kind["tuple"]
        fields = [self.item(id) for id in ids if id is not None]
        is_closed = is_closed and None not in ids and not (named and named["has_stripped_fields"])
        parts = [f"{field['name']}: a{index}" for index, field in enumerate(fields)] + [".."] * (not is_closed)
        types = [self.type(field["inner"]["struct_field"]) for field in fields]
        checks = "".join(f"same::<{type}>(a{index});" for index, type in enumerate(types))
        return f"{path} {{ {', '.join(parts)} }}", checks

    def of_type(self, path: str, item: Json, kind: str, it: Json) -> Iterator[str]:
        parameters, clause = self.generics(it["generics"])
        self.own = f"{path}<{', '.join(one['name'] for one in it['generics']['params'])}>"
        is_closed = "non_exhaustive" not in item["attrs"]
        if kind == "struct":
            arms = [self.shape(path, it["kind"], is_closed)]
        else:
            variants = [self.item(id) for id in it["variants"]]
            arms = [self.shape(f"{path}::{one['name']}", one["inner"]["variant"]["kind"], True) for one in variants]
            arms += [("_", "")] * (not is_closed)
        body = "".join(f"{pattern} => {{ {checks} }}" for pattern, checks in arms)
        yield f"fn f{parameters}(it: &{self.own}) {clause} {{ match it {{ {body} }} }}"
        for block in (self.item(id)["inner"]["impl"] for id in it["impls"]):
            if not block["blanket_impl"] and not block["is_negative"]:
                self.elided = "'o"
                self.own, self.elided = self.type(block["for"]), ""
                yield from self.of_impl(block)

    def of_impl(self, block: Json) -> Iterator[str]:
        members = [self.item(id) for id in block["items"]]
        if trait := block["trait"]:
            name = self.origin(trait["id"]).split("::")[-1]
            if name not in UNSTABLE_TRAITS and (not block["is_synthetic"] or name in ("Send", "Sync")):
                parameters, clause = self.generics(block["generics"])
                names = [one["name"] for one in block["generics"]["params"] if one["name"].isidentifier()]
                self.elided = "'static"
                claim, self.elided = f"{self.type(block['for'])}: {self.path(trait)}", ""
                claims = f"{clause}, {claim}" if clause else f"where {claim}"
                call = f"has::<{', '.join(names)}>()"
                yield f"fn has{parameters}() {claims} {{}} fn f{parameters}() {clause} {{ {call} }}"
            return
        for member in members:
            callee = f"<{self.own}>::{member['name']}"
            if function := member["inner"].get("function"):
                yield self.caller(callee, function, block["generics"])
            else:
                yield f"fn f() -> {self.constant(member['inner']['assoc_const']['type'])} {{ {callee} }}"

    def constant(self, type: Json) -> str:
        self.elided = "'static"
        text, self.elided = self.type(type), ""
        return text

    def checks(self, path: str, item: Json) -> Iterator[str]:
        self.own = "Self"
        ((kind, it),) = item["inner"].items() if item else (("", None),)
        if kind in ("", "macro", "static") or self.everything[self.origin(item["id"])] != path:
            yield f"use {path} as _;"
        elif kind == "function":
            yield self.caller(path, it)
        elif kind == "constant":
            yield f"const fn f() -> {self.constant(it['type'])} {{ {path} }}"
        elif kind == "type_alias":
            parameters, _ = self.generics(it["generics"])
            names = ", ".join(one["name"] for one in it["generics"]["params"])
            yield f"fn f{parameters}(it: {path}<{names}>) -> {self.type(it['type'])} {{ it }}"
        elif kind == "trait":
            yield from self.of_trait(path, it)
        else:
            yield from self.of_type(path, item, kind, it)

    def source(self) -> str:
        lines = [f"// Written by generate.py from the released `{self.name}`. Do not edit."]
        for path, item in sorted(self.items, key=lambda pair: pair[0]):
            lines += [f"const _: () = {{ {check} }};" for check in self.checks(path, item)]
        text = "\n".join(lines) + "\n"
        for long, short in (("::<>", ""), ("<>", ""), ("& ", "&"), ("  ", " "), ("  ", " ")):
            text = text.replace(long, short)
        return text


def main() -> None:
    everything: dict[str, str] = {}
    files = [file for file in sorted(Path(sys.argv[1]).glob("spinodal*.json")) if file.stem not in UNPUBLISHED]
    for crate in [Crate(file, everything) for file in files]:
        (Path(__file__).parent / "src" / f"{crate.name}.in").write_text(crate.source())


if __name__ == "__main__":
    main()
