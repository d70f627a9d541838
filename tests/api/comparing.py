"""Whether what a release promised still holds. Additions pass."""

_WIDER = {"integer": "number", "int": "float"}


def broken(then, now, path=""):
    """A line for each part of `then` that is gone or narrower in `now`."""
    for name, node in then.items():
        at = f"{path}{name}"
        if name not in now:
            yield f"{at} is gone"
            continue
        yield from (f"{at} {what}" for what in _narrowings(node, now[name]))
        old, new = node.get("has", {}), now[name].get("has", {})
        yield from broken(old, new, f"{at}: ")
        yield from (
            f"{at}: {part} is new and required" for part in new.keys() - old if "required" in new[part]
        )


def _narrowings(then, now):
    if then.get("kind") != now.get("kind"):
        yield f"was {then.get('kind')} and is {now.get('kind')}"
    if "position" in then and then["position"] != now.get("position"):
        yield "has moved"
    if "required" in now and "required" not in then:
        yield "has become required"
    for each in then.get("offers", ()):
        if each not in now.get("offers", ()):
            yield f"is no longer {each}"
    for each in then.get("accepts", ["Any"]):
        if not _among(each, now.get("accepts", ["Any"])):
            yield f"no longer accepts {each}"
    for each in now.get("gives", ()) if then.get("gives", ["None"]) != ["None"] else ():
        # A set of words, such as the kinds of stop, may grow.
        if not _among(each, then["gives"]) and not (each[0] == then["gives"][0][0] == "'"):
            yield f"may now give {each}"
    # A bound is [limit, 1 if the limit itself is refused]. Upper ones are negated, so more is always tighter.
    for side, bound in now.get("bounds", {}).items():
        if side not in then.get("bounds", {}) or bound > then["bounds"][side]:
            yield f"has a tighter {side} bound"


def _among(kind, kinds):
    wider = ["str", "string"] if kind.startswith("'") else [_WIDER.get(kind)]
    return any(each in kinds for each in (kind, *wider, "Any"))
