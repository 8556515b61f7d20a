"""The commands and environments that LaTeX and its usual packages provide."""


def commands(names: str) -> frozenset[str]:
    return frozenset("\\" + name for name in names.split())


def _starred(names: str) -> frozenset[str]:
    return frozenset(name + star for name in names.split() for star in ("", "*"))


def _signatures(table: dict[str, str]) -> dict[str, str]:
    return {name: signature for signature, names in table.items() for name in names.split()}


DISPLAYS = _starred("""
    equation align alignat xalignat xxalignat flalign gather multline eqnarray displaymath dmath
    IEEEeqnarray empheq numcases subnumcases subeqnarray
""")
VERBATIM = _starred("""
    verbatim Verbatim BVerbatim LVerbatim lstlisting minted comment filecontents alltt CCSXML
    semiverbatim spverbatim tcblisting pycode sageblock sagesilent luacode asy Sinput Soutput
""")
PICTURES = _starred("""
    tikzpicture picture pspicture pgfpicture circuitikz tikzcd forest xy thebibliography
""")

HEADINGS = {
    r"\part": 0,
    r"\chapter": 0,
    r"\section": 1,
    r"\subsection": 2,
    r"\subsubsection": 3,
    r"\frametitle": 3,
    r"\framesubtitle": 4,
    r"\paragraph": 4,
    r"\subparagraph": 5,
}
NOTES = commands("footnote footnotetext endnote sidenote marginpar marginnote")
REFERENCES = commands("ref eqref autoref cref Cref vref pageref nameref labelcref")

# Arguments that set no text, as `Stream.drop` spells them. Later arguments are ordinary text.
_SILENT_ARGUMENTS = {
    "m": """
        label url path nolinkurl href bibliography bibliographystyle pagestyle thispagestyle
        pagenumbering index nocite hypersetup graphicspath usetikzlibrary tikzset pgfplotsset
        lstset geometry stepcounter refstepcounter newlength theoremstyle phantom hphantom vphantom
        cline hyphenation email hypertarget hyperlink rotatebox selectlanguage arabic
        roman Roman alph Alph linespread foreignlanguage typeout message special newcounter
        """,
    "om": """
        color textcolor colorbox pagecolor rowcolor cellcolor includepdf lstinputlisting author date
        institute affiliation address thanks usetheme usecolortheme addbibresource captionsetup
        bibitem todo sisetup setlist
        """,
    "mm": """
        setlength addtolength setcounter addtocounter numberwithin multicolumn fontsize markboth
        setbeamercolor setbeamerfont settowidth addtocontents
        """,
    "mmm": "definecolor addcontentsline",
    "omm": "rule fcolorbox multirow inputminted",
    "ooom": "parbox",
    "mo": "scalebox",
    "moo": "raisebox",
    "smm": "resizebox",
    "sm": "vspace hspace enlargethispage",
    "s<oom": "includegraphics",
    "soom": """
        cite citep citet citealp citealt citeauthor citeyear parencite textcite autocite footcite
        """,
    "o": """
        pause caption footnotemark linebreak pagebreak nopagebreak allowdisplaybreaks hyperref
        tableofcontents printbibliography toprule midrule bottomrule
        """,
    "oo": "makebox framebox",
    "<": "textbf textit emph structure",
}
SILENT_ARGUMENTS = {"\\" + name: kinds for name, kinds in _signatures(_SILENT_ARGUMENTS).items()}
ENVIRONMENT_ARGUMENTS = _signatures(
    {
        "om": "tabular longtable array subfigure subtable tabu tblr",
        "mom": "tabular* tabularx tabulary",
        "ooom": "minipage",
        "omom": "wrapfigure wraptable",
        "m": "multicols multicols* spacing adjustbox otherlanguage",
        "mm": "list adjustwidth",
        "<om": "column",
        "<o": """
            figure figure* table table* itemize enumerate description algorithm algorithmic columns
            tcolorbox mdframed onlyenv uncoverenv visibleenv block alertblock exampleblock
            """,
    }
)

SYMBOLS = {
    **{"\\" + sign: sign for sign in "%&$#_{}"},
    **dict.fromkeys(commands(", ; : quad qquad hfill newline enspace space and"), " "),
    **dict.fromkeys(("~", "&", "\\ "), " "),
    **dict.fromkeys(commands("dots ldots textellipsis"), "…"),
    **{"\\" + name: name for name in ("LaTeX", "TeX", "i", "j")},
    **{
        "\\" + entry[1:]: entry[0]
        for entry in ("ßss", "øo", "ØO", "łl", "ŁL", "åaa", "ÅAA", "æae", "œoe", "§S")
    },
}
ACCENTS = {
    "\\" + command: mark
    for command, mark in zip(
        "`'^~=u.\"rHvck",
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327\u0328",
        strict=True,
    )
}

# Within a formula, the argument of these commands is text.
TEXT_COMMANDS = commands("""
    text textrm textit textbf textsf texttt textsc textsl textup textnormal emph mbox hbox fbox
    intertext shortintertext tag footnote
""")
# These take their arguments before any macro in them is expanded.
ARITIES = {
    **dict.fromkeys(
        commands("frac dfrac tfrac cfrac nicefrac sfrac binom dbinom tbinom")
        | commands("overset underset stackrel"),
        2,
    ),
    **dict.fromkeys(
        TEXT_COMMANDS
        | commands("""
            hat bar tilde vec dot ddot check breve acute grave underline underbrace overbrace boxed
            mathbf mathrm mathit mathsf mathtt mathcal mathbb mathfrak mathscr boldsymbol bm pmb
            operatorname pmod substack overline widehat widetilde
        """),
        1,
    ),
}

# A definition of one of these changes how the page looks, and never what it says.
STRUCTURE = (
    frozenset(HEADINGS)
    | REFERENCES
    | {"\\" + prefix + name for name in DISPLAYS for prefix in ("", "end")}
    | commands("""
        begin end item label cite par maketitle title caption footnote input include document
        enddocument usepackage documentclass newtheorem newcommand renewcommand def let relax tag
        bibitem thebibliography endthebibliography includegraphics nonumber notag \\ fi else
    """)
)
# A publisher's class may not define these either.
FUNDAMENTAL = commands("""
    [ ] ( ) { } frac dfrac tfrac binom sqrt sum prod int left right text cases endcases matrix
    pmatrix array endarray split endsplit aligned endaligned big Big bigg Bigg over
""")

_MATHEMATICS = commands("""
    alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa lambda mu nu xi pi
    varpi rho varrho sigma varsigma tau upsilon phi varphi chi psi omega Gamma Delta Theta Lambda Xi
    Pi Sigma Upsilon Phi Psi Omega ell hbar imath jmath aleph wp Re Im partial nabla infty prime
    emptyset varnothing forall exists nexists neg lnot top bot angle triangle square blacksquare Box
    arccos arcsin arctan arg cos cosh cot coth csc deg det dim exp gcd hom inf ker lg lim liminf
    limsup ln log max min Pr sec sin sinh sup tan tanh bmod mod oint iint iiint coprod bigcup bigcap
    bigvee bigwedge bigoplus bigotimes pm mp times div cdot ast star circ bullet cap cup vee wedge
    land lor setminus oplus ominus otimes odot dagger le leq ge geq leqslant geqslant ne neq ll gg
    equiv sim simeq approx cong propto asymp doteq triangleq prec succ preceq succeq subset supset
    subseteq supseteq subsetneq in ni notin mid nmid parallel perp not to gets mapsto rightarrow
    leftarrow Rightarrow Leftarrow leftrightarrow Leftrightarrow longrightarrow Longrightarrow
    longleftarrow Longleftarrow Longleftrightarrow uparrow downarrow nearrow searrow xrightarrow iff
    implies impliedby therefore because cdots vdots ddots dotsc dotsb colon langle rangle lfloor
    rfloor lceil rceil lbrace rbrace lbrack rbrack vert Vert lvert rvert lVert rVert backslash
    middle bigl bigr bigm Bigl Bigr Bigm biggl biggr Biggl Biggr choose
    atop overrightarrow limits nolimits displaystyle textstyle scriptstyle scriptscriptstyle mathop
    mathbin mathrel mathord mathopen mathclose smash rm bf it sf tt cal hline eqno ! | qed qedhere
    ensuremath mathchoice lesssim gtrsim small footnotesize large Large noindent P pdfoutput
    b d t iftrue iffalse csname expandafter
""")
KNOWN = (
    _MATHEMATICS
    | STRUCTURE
    | FUNDAMENTAL
    | frozenset([*ARITIES, *ACCENTS, *SYMBOLS, *SILENT_ARGUMENTS])
) - commands("todo email address affiliation institute structure bm nicefrac sfrac")
