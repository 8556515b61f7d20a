"""The parts of LaTeX and of its packages that are best written in TeX."""

LATEX = r"""
\let\bgroup={ \let\egroup=} \let\sp=^ \let\sb=_ \let\endgraf\par
\def\empty{} \def\@empty{} \def\delimsize{}
\def\@firstofone#1{#1} \def\@firstoftwo#1#2{#1} \def\@secondoftwo#1#2{#2}
\def\@gobble#1{} \def\@gobbletwo#1#2{}
\def\@namedef#1{\expandafter\def\csname#1\endcsname} \def\@nameuse#1{\csname#1\endcsname}
\def\@byname#1#2{\expandafter#1\csname#2\endcsname} \let\csuse\@nameuse
\def\csdef{\@byname\def} \def\csgdef{\@byname\gdef} \def\csedef{\@byname\edef}
\def\csxdef{\@byname\xdef} \def\cslet{\@byname\let} \def\csappto{\@byname\appto}
\def\letcs#1#2{\expandafter\let\expandafter#1\csname#2\endcsname}
\def\csletcs{\@byname\letcs} \def\undef#1{\let#1\@undefined}
\protected\def\@ifstar#1{\@ifnextchar*{\@firstoftwo{#1}}}
\protected\def\mathchoice#1#2#3#4{{#1}}
\protected\def\mathpalette#1#2{{#1\displaystyle{#2}}}
\def\texorpdfstring#1#2{#1}
\def\InputIfFileExists#1#2{\IfFileExists{#1}{#2\input{#1}}}
\def\IfNoValueT#1#2{\IfNoValueTF{#1}{#2}{}} \def\IfNoValueF#1{\IfNoValueTF{#1}{}}
\def\IfValueTF#1#2#3{\IfNoValueTF{#1}{#3}{#2}}
\let\IfValueT\IfNoValueF \let\IfValueF\IfNoValueT
\def\IfBooleanT#1#2{\IfBooleanTF{#1}{#2}{}} \def\IfBooleanF#1{\IfBooleanTF{#1}{}}
\def\IfBlankT#1#2{\IfBlankTF{#1}{#2}{}} \def\IfBlankF#1{\IfBlankTF{#1}{}}
\def\ifblank{\IfBlankTF} \def\ifstrempty{\IfBlankTF}
\def\ifstrequal#1#2{\ifthenelse{\equal{#1}{#2}}}
\def\ifdef#1{\ifthenelse{\not\isundefined{#1}}} \def\ifundef#1{\ifthenelse{\isundefined{#1}}}
\def\newboolean#1{\expandafter\newif\csname if#1\endcsname}
\def\setboolean#1#2{\csname#1#2\endcsname}
\let\provideboolean\newboolean \let\newbool\newboolean \let\setbool\setboolean
\def\booltrue#1{\setboolean{#1}{true}} \def\boolfalse#1{\setboolean{#1}{false}}
\def\ifbool#1{\ifthenelse{\boolean{#1}}}
\def\newtoggle#1{\newboolean{@toggle#1}} \def\settoggle#1{\setboolean{@toggle#1}}
\def\toggletrue#1{\settoggle{#1}{true}} \def\togglefalse#1{\settoggle{#1}{false}}
\def\iftoggle#1{\ifbool{@toggle#1}} \def\nottoggle#1#2#3{\iftoggle{#1}{#3}{#2}}
"""

_PHYSICS = r"""
\DeclareDocumentCommand\@derivative{m s o m g}{\IfNoValueTF{#5}
  {\frac{#1\IfValueT{#3}{^{#3}}}{#1 #4\IfValueT{#3}{^{#3}}}}
  {\@ifnextchar\bgroup{\@mixed{#1}{#4}{#5}}
    {\frac{#1\IfValueT{#3}{^{#3}} #4}{#1 #5\IfValueT{#3}{^{#3}}}}}}
\def\@mixed#1#2#3#4{\ifx#1\partial\frac{#1^2 #2}{#1 #3 #1 #4}\else\frac{#1 #2}{#1 #3}{#4}\fi}
\def\dv{\@derivative d} \def\pdv{\@derivative\partial}
\let\derivative\dv \let\partialderivative\pdv
\DeclareDocumentCommand\dd{o g}{\mathrm{d}\IfValueT{#1}{^{#1}}\IfValueT{#2}{#2}}
\DeclareDocumentCommand\abs{s m}{\left|#2\right|}
\DeclareDocumentCommand\norm{s m}{\left\|#2\right\|}
\DeclareDocumentCommand\qty{g}{\IfValueT{#1}{\left\{#1\right\}}}
\def\pqty#1{\left(#1\right)} \def\bqty#1{\left[#1\right]} \def\vqty#1{\left|#1\right|}
\def\Bqty#1{\left\{#1\right\}} \def\order#1{\mathcal{O}\left(#1\right)}
\DeclareDocumentCommand\vb{s m}{\mathbf{#2}}
\DeclareDocumentCommand\qq{s m}{\quad\text{#2}\quad}
"""

_SIUNITX = r"""
\def\@mantissa#1e#2e#3\@end{#1\IfBlankF{#2}{\IfBlankF{#1}{\times}10^{#2}}}
\DeclareDocumentCommand\num{o m}{\ensuremath{\@mantissa#2ee\@end}}
\DeclareDocumentCommand\si{o m}{\text{#2}}
\DeclareDocumentCommand\SI{o m m}{\num{#2}\,\text{#3}}
\ProvideDocumentCommand\unit{o m}{\text{#2}}
\ProvideDocumentCommand\qty{o m m}{\SI{#2}{#3}}
"""

PACKAGES = {"physics": _PHYSICS, "siunitx": _SIUNITX}
