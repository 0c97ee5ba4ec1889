"""Escape any text so that pdflatex prints it as it was typed."""

import re
import unicodedata


def _symbols(pairs: str) -> dict[str, str]:
    """Map signs to LaTeX commands, from words that join the two, such as "αalpha"."""
    return {pair[0]: f"$\\{pair[1:]}$" for pair in pairs.split()}


_GREEK = _symbols(
    "αalpha βbeta γgamma δdelta εvarepsilon ϵepsilon ζzeta ηeta θtheta ϑvartheta ιiota κkappa "
    "λlambda μmu µmu νnu ξxi πpi ϖvarpi ρrho ϱvarrho σsigma ςvarsigma τtau υupsilon φvarphi ϕphi "
    "χchi ψpsi ωomega ΓGamma ΔDelta ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΥUpsilon ΦPhi ΨPsi ΩOmega"
)
_GREEK |= dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", [*"ABEZHIKMNOPTX", "$o$"], strict=True))
_MATHEMATICS = _symbols(
    "≠neq ≤leq ⩽leq ≥geq ⩾geq ≪ll ≫gg ≈approx ≃simeq ≅cong ∼sim ≡equiv ∝propto ∞infty ×times "
    "÷div ±pm ∓mp ⋅cdot ∗ast √surd ∑Sigma ∏Pi ∆Delta ∂partial ∇nabla ∫int ∈in ∉notin ∅emptyset "
    "∩cap ∪cup ⊂subset ⊃supset ⊆subseteq ∧wedge ∨vee ∀forall ∃exists ⊥perp →rightarrow "
    "←leftarrow ↑uparrow ↓downarrow ↔leftrightarrow ⇒Rightarrow ⇐Leftarrow ⇔Leftrightarrow "
    "★star ☆star ●bullet ○circ ♥heartsuit ℓell"
)
_SCRIPTS = {
    sign: f"${place}{{{plain}}}$"
    for place, signs in (("^", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"), ("_", "₀₁₂₃₄₅₆₇₈₉₊₋"))
    for sign, plain in zip(signs, "0123456789+-", strict=True)
}
_ESCAPES = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    # Without braces, LaTeX reads these at the start of a row as options of the line break above.
    **{sign: f"{{{sign}}}" for sign in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar\allowbreak{}",
    '"': r"\textquotedbl{}",
    "`": r"\textasciigrave{}",
    "−": "$-$",
    "′": "$'$",
    **_GREEK,
    **_MATHEMATICS,
    **_SCRIPTS,
}
_ACCENTS = {
    "\u0301": "acute",
    "\u0302": "hat",
    "\u0303": "tilde",
    "\u0304": "bar",
    "\u0308": "ddot",
}
_LETTER = re.compile(r".[\u0300-\u036f]*")  # with its accents
_LIGATURE = re.compile(r"([-',])(?=\1)")
_IN_EVERY_FONT = re.compile(r"[\n -ÿ‘’“”–—…€]")


def escape(text: str) -> str:
    composed = unicodedata.normalize("NFC", " ".join(text.split()))
    printable = "".join(sign for sign in composed if sign.isprintable())
    return _LIGATURE.sub(r"\1{}", "".join(map(_escaped, _LETTER.findall(printable))))


def stand_ins(source: str) -> list[str]:
    """Definitions that make pdflatex print a substitute for each character it has no font for."""
    lines = [
        rf"\expandafter\providecommand\csname u8:\detokenize{{{sign}}}\endcsname{{{_plain(sign)}}}"
        for sign in sorted(set(source))
        if not _IN_EVERY_FONT.match(sign)
    ]
    advice = "% pdflatex prints a stand-in for any of these that it lacks; XeLaTeX needs none."
    return [advice, *lines] if lines else []


def _escaped(letter: str) -> str:
    if letter in _ESCAPES:
        return _ESCAPES[letter]
    base, *marks = list(unicodedata.normalize("NFD", letter))
    accented = base in _GREEK or (letter[1:] and base.isascii() and base.isalpha())
    if accented and marks and marks[-1] in _ACCENTS:
        return f"$\\{_ACCENTS[marks[-1]]}{{{_GREEK.get(base, base).strip('$')}}}$"
    return _GREEK.get(base) or "".join(_ESCAPES.get(sign, sign) for sign in letter)


def _plain(sign: str) -> str:
    """The letter without its accents, or else a question mark."""
    letters = "".join(
        s for s in unicodedata.normalize("NFKD", sign) if not unicodedata.combining(s)
    )
    return escape(letters) if letters.isascii() else "?"
