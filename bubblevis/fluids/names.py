"""From a fluid's name, however it is spelt, to the source of its properties."""

from __future__ import annotations

import re
import unicodedata
from functools import cache

from .._utils.hints import closest
from .sources import CoolPropFluid, TabulatedFluid, tables

_SYNONYMS = {
    "Water": "h2o woda voda wasser eau agua 水 diwater deionizedwater deionisedwater "
    "distilledwater demineralizedwater demineralisedwater purewater",
    "Ethanol": "etanol ethylalcohol etoh c2h5oh 乙醇",
    "Methanol": "metanol methylalcohol meoh ch3oh 甲醇",
    "Nitrogen": "ln2 liquidnitrogen azot",
    "Novec649": "novec1230 fk649 fk5112 hfe649",
    "R1233zd(E)": "r1233zd",
    "R1234ze(E)": "r1234ze",
    "n-Perfluorohexane": "perfluorohexane",
    "FC-72": "pf5060",
    "HFE-7000": "novec7000 re347mcc hfe347mcc",
    "HFE-7100": "novec7100",
    "HFE-7200": "novec7200",
    "Isopropanol": "ipa 2propanol propan2ol isopropylalcohol",
    "CCl4": "carbontetrachloride tetrachloromethane r10",
}


def _key(name: str) -> str:
    """Letters and digits alone, without the maker's name; HFC-134a and R-134a are one fluid."""
    plain = unicodedata.normalize("NFKC", re.sub("[™®]", "", name)).casefold()
    key = re.sub(r"^(3m)?(fluorinert)?", "", re.sub(r"[\W_]", "", plain))
    return re.sub(r"^(hfc|hcfc|cfc|hfo|hcfo|freon)(?=\d)", "r", key.replace("novechfe", "hfe"))


@cache
def _own_names() -> dict[str, str]:
    names = {_key(word): name for name, words in _SYNONYMS.items() for word in words.split()}
    return names | {_key(name): name for name in tables()["fluids"]}


@cache
def _coolprop_names() -> dict[str, str]:
    from CoolProp import CoolProp

    fluids = CoolProp.get_global_param_string("fluids_list").split(",")
    aliases = {
        _key(alias): name
        for name in fluids
        for alias in CoolProp.get_fluid_param_string(name, "aliases").split(",")
        # Chemical names hold commas too, and fall apart into scraps such as "1" and "trans-1".
        if re.fullmatch(r"[A-Za-z][\w()-]+", alias) and not re.search(r"-\d$", alias)
    }
    plain = {_key(name[2:]): name for name in fluids if name.startswith("n-")}
    return aliases | plain | {_key(name): name for name in fluids}


@cache
def find(name: str) -> CoolPropFluid | TabulatedFluid | None:
    """The source for a name, or None. Tabulated fluids are found without loading CoolProp."""
    known = _own_names().get(_key(name), name)
    if known in tables()["fluids"]:
        return TabulatedFluid(known)
    found = _coolprop_names().get(_key(known))
    return CoolPropFluid(found) if found else None


def nearest(name: str) -> str | None:
    """The known fluid that a misspelt name is most like."""
    names = _coolprop_names() | _own_names()
    return names.get(closest(_key(name), names, 0.7))
