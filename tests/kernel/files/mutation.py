"""Damage such as editing, pasting and bad disks do."""

import re

_PIECES = [
    *"\n\r\t ,;:#'\"[]{}()<>&*!|-+.=\\%?/\0\x1b\x85\xa0\u2028\u2212\u201c\u2019\ufeff\u0663\xb2\xdf",
    *("<<: ", "&a ", "*a", "!!int ", "!!float ", "!!set ", "---\n", "? ", "sep=", "%YAML 1.1\n---\n"),
    *('"\\UFFFFFFFF"', '"\\ud800"', "<!--", "<![CDATA[", "&#0;"),
]
_VALUES = [
    *("", "0", "-1", "1,5", "1.250", "1e308", "-1e308", "1e999", "1e-320", "9" * 30, "9" * 5000, "0x", "1_"),
    *("nan", ".nan", ".inf", "null", "true", "[]", "{}", "[[]]", "{a: 1}", "''", "x"),
]


def mutated(text, random):
    for _ in range(random.choice([1, 1, 2, 4])):
        at, lines = random.randrange(len(text) + 1), text.split("\n")
        match random.randrange(7):
            case 0 | 1:
                text = text[:at] + random.choice(_PIECES) + text[at + random.randrange(2) :]
            case 2:
                text = text[:at] + text[at + random.choice([1, 3, 10, 1000]) :]
            case 3:
                lines.insert(random.randrange(len(lines)), random.choice(lines))
                text = "\n".join(lines)
            case 4:
                del lines[random.randrange(len(lines))]
                text = "\n".join(lines)
            case _ if words := list(re.finditer(r"[\w.]+|\[[^\[\]]*\]", text)):
                word = random.choice(words)
                text = text[: word.start()] + random.choice(_VALUES) + text[word.end() :]
    return text


def mutated_bytes(text, random):
    data = bytearray(mutated(text, random).encode(random.choice(["utf-8"] * 9 + ["utf-16", "utf-16-be"])))
    if data and random.random() < 0.05:
        data[random.randrange(len(data))] = random.randrange(256)
    return bytes(data)
