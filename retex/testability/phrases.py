"""The French and English wording that the finding rules look for.

Patterns are written in lower case without accents. A space stands for any run of spaces,
hyphens and apostrophes. `rules` applies them in order and blanks what each has matched, so a
pattern here need not guard against the wording that an earlier one takes.
"""


def _any(*patterns: str) -> str:
    return "(?:" + "|".join(patterns) + ")"


def _words(most: int) -> str:
    """A few words of the same clause."""
    return f"(?:[a-z0-9/#]+ ){{0,{most}}}?"


CLAUSE = r"[^.,;:!?\n]*"
CONJUNCTION = "but|however|although|though|whereas|mais|cependant|toutefois|pourtant|alors que"
NOT_A_NEGATION = "not only|not just|non seulement|pas seulement|no doubt|sans aucun doute"
_NO = _any(
    "no|without(?: any)?|w/o|neither|nor|absence of|lack of|zero|free of",
    "pas d(?:e|u)?|pas eu d(?:e)?|sans(?: aucune?)?|aucune?|ni|absence d(?:e)?|jamais d(?:e)?",
)
_NOT = _any(
    "not|never|cannot|(?:did|does|do|was|were|is|could|would|can|has)n? t|didnt|doesnt|couldnt",
    "failed to|fails to|unable to|pas|jamais|non|impossible (?:a|de)",
)
_BE = "(?:(?:was|were|is|are|has|have|had|been|be|did|does|do|could|would|can|est|a|ont|ete|s) )*"
_DENIED = f"{_BE}(?:ne? {_BE})?{_NOT} {_BE}"

# A clause that holds one of these states nothing.
HEDGE = _any(
    "possibl[ey]|probabl[ey]|probablement|maybe|perhaps|may|might|likely|unlikely|presumably",
    "suspect(?:ed|ee?s?)?|suspicion|unknown|unclear|unsure|not sure|not known|whether|if|should",
    "seems?|(?:to be|not yet) [a-z]+ed|tbc|tbd|pending|awaiting|no (?:record|information|data)",
    "looks like|appears to|thought|believed|apparently|apparemment|suppose[de]?|hypothese",
    "peut etre|sans doute|semble(?:rait)?|aurait|serait|devrait|eventuel(?:le)?|inconnue?|si",
    "a (?:confirmer|verifier)|en attente|pas (?:encore|sur que)|(?:pas|aucune) (?:d )?info[a-z]*",
)

# --- Was a fault found? ---

REPAIR = _any(
    "replac(?:ed|ing|ement)|r(?: )?&(?: )?r(?:(?: )?e?d)?|r/r|r and r|repair(?:ed)?"
    "|changed|swapped|installed",
    "(?:re)?adjusted|(?:re)?rigged|cleaned|lubricated|lubed|(?:re)?tightened|(?:re)?torqued",
    "serviced|reseated|resecured|reconnected|reworked|resoldered|recalibrated|reloaded|overhauled",
    "reset|relamped|bled|bleed(?:ing)?|adjustment|rpld?|repl|rplcd|torqued|fixed|renewed",
    f"depose(?: et |/| )(?:re)?pose|removed(?: {_words(3)}[a-z]+)?[,.]? op(?:s|erational) check",
    "remplac(?:ee?s?|ement)|repar(?:ee?s?|ation)|changee?s?|changement|echange|reglage|reglee?s?",
    "nettoy(?:ee?s?|age)|resserr(?:ee?s?|age)|ressoudee?s?|reprise|rechargee?|recalibree?",
)
NO_REPAIR = f"{_any(_NO, _NOT)} {_BE}(?:(?:parts?|pieces?) )?{REPAIR}|repair confirmation"
# Work inside the unit, after which even the shop's verdict may be of the mended unit.
INNER_REPAIR = _any(
    "repaired|reworked|resoldered|reparee?|ressoudee?",
    f"{REPAIR} {_words(2)}(?:capacitor|resistor|diode|transistor|fuse|condensateur|fusible)s?",
    f"(?:capacitor|resistor|diode|transistor|fuse|condensateur|fusible)s? {_words(2)}{REPAIR}",
)
PRECAUTION = _any(
    f"{REPAIR} {_words(7)}(?:precaution(?:ary)?|preventi(?:f|ve|vement))",
    f"precaution(?:ary)? {_words(2)}{REPAIR}",
)
_FAULT = _any(
    "faults?|failures?|defects?|troubles?|problems?|anomal(?:y|ies?)|abnormalit(?:y|ies)|issues?",
    "discrepanc(?:y|ies)|malfunctions?|symptoms?|pannes?|defauts?|defaillances?|problemes?",
    "dysfonctionnements?|(?:reason for|cause of) removal|motif de depose",
)
_FOUND = "(?:found|confirmed|trouvee?s?|constatee?s?|confirmee?s?|decelee?s?|averee?s?)"
_SHOP = "(?:bench|shop|workshop|atp|vendor|supplier|removed unit|banc|atelier|fournisseur)"
_REPRODUCE = (
    "(?:(?:duplicat|reproduc|replicat|recreat)(?:ed?|ible)|reprodui(?:re|te?s?)|reproductible)"
)
# Said of the removed unit, whatever was fitted in its place.
VERDICT = _any(
    "nff|ntf|rtok",
    r"n\.f\.f|p\.n\.c",
    f"{_FAULT} {_words(2)}{_DENIED}(?:pu etre )?(?:confirmed|confirmee?s?|averee?s?)",
    f"{_SHOP}(?: test| check)?(?: )?[:,]? {_words(3)}no (?:fault|trouble|failure)s? found",
    f"no (?:fault|trouble|failure)s? found {_words(3)}{_SHOP}",
)
# PNC is also the cabin crew, and CND non-destructive testing: they count only on their own.
LONE_VERDICT = (
    r"(?:^|[.,;:(=>/\n]|\b(?:banc|atelier|bench|shop|classee?|unit) )\s*(?:pnc"
    r"|cnd)\s*(?:$|[.,;)\n]|(?:au banc|en atelier|on|at|in)\b)"
)
NOT_A_VERDICT = f"{_NOT} (?:an? |une? )?(?:nff|ntf|rtok|pnc|cnd)"
NOT_REPRODUCED = _any(
    "re(?: )?test(?:ed)? ok",
    f"(?:{_BE}{_NOT}|could no) {_BE}(?:able to |pu (?:etre )?)?{_REPRODUCE}",
    f"{_FAULT} {_words(2)}{_DENIED}(?:pu etre )?(?:{_FOUND}|verified|retrouvee?)",
    f"{_NOT} (?:confirm|verify|find|confirmer) (?:the |any |a |la |le )?(?:reported )?{_FAULT}",
    f"no (?:fault|trouble|failure) {_BE}found|unconfirmed {_FAULT}",
    f"(?:pas de|aucune?) (?:panne|defaillance) (?:n )?{_BE}{_FOUND}",
)
# Also what is written after any repair, or of the parts around a damaged one.
CLEAN_CHECK = _any(
    f"{_NO} {_FAULT} (?:n )?{_BE}(?:{_FOUND}|noted|observed|relevee?s?|observee?s?)",
    f"found no {_FAULT}|nothing (?:wrong |abnormal )?found|found (?:serviceable|nothing)",
    r"ras|r\.a\.s|rien a signaler",
    f"{_SHOP} (?:test(?:ed|s)?|check(?:ed)?) (?:ok|good|passed|satisfactory|serviceable)",
    f"(?:test(?:ed|s|ee?)?|essais?) (?:ok|good|serviceable|bons?|conformes?) {_words(2)}{_SHOP}",
    f"(?:tests?|essais?) (?:au |sur |en )?{_SHOP} (?:ok|bons?|conformes?)",
)
_DAMAGE = _any(
    "broken|cracked|burnt|burned|blown|shorted|short circuit(?:ed)?|open circuit|corroded|chafed",
    "out of (?:rig|adjustment|calibration)|burst|tires? blew|fractured|dereglee?s?",
    "sheared|seized|leaking|worn|damaged|(?:dry|cold) solder|out of tolerance",
    "cassee?s?|fissuree?s?|criquee?s?|brulee?s?|grillee?s?|court circuit|corrodee?s?|oxydee?s?",
    "grippee?s?|endommagee?s?|claquee?s?|hors tolerance|soudure seche|coupee?s?",
)
_BAD = (
    "(?:faulty|defective|failed|bad|inop(?:erative)?|unserviceable|hs|defectueu(?:x|ses?)|en panne)"
)
FAULT = _any(
    f"{_FAULT} {_BE}(?:bien )?(?:{_FOUND}|{_REPRODUCE}|verified)|confirmed (?:the )?{_FAULT}",
    f"(?:found|confirmed|trouvee?s?|constatee?) {_words(5)}(?:{_BAD}|{_DAMAGE})",
    f"found {_words(6)}(?:loose|disconnected|stuck|binding|at fault)",
    f"{_DAMAGE}|defective|faulty|defectueu(?:x|ses?)|hs",
    f"failed (?:on |at |the )*{_SHOP}",
)
# Something was amiss, though perhaps not a failure of the unit.
AMISS = f"found {_words(9)}(?:not|out|open|tripped|missing|debris)"
END_OF_NEGATION = "and|due to|because|caused by|et|suite a|car|a cause"
NO_DAMAGE = _any(
    f"(?:removed|deposee?) (?:with|avec) {_words(3)}(?:{_DAMAGE}|{_BAD})",
    f"{_NO} (?:evidence|signs?|traces?|signes?) {_words(10)}(?:{_DAMAGE}|{_BAD})",
    "burst (?:conditional )?insp(?:ection)?|cracked open|alimentation coupee|mise? hs",
    f"(?:bite|ecam|eicas|cmc) {_words(4)}(?:{_FAULT} found|found {_FAULT})",
    f"(?:reported|removed|deposee?|declaree?|signalee?) (?:as |comme |pour )?(?:{_BAD}|{_DAMAGE})",
    f"found {_words(3)}(?:{_NO}|{_NOT}|nothing) {_words(3)}(?:loose|disconnected|stuck|binding)",
    f"(?:{_NO}|{_NOT}|nothing|rien|(?:check|inspect)(?:ed)? for) {_words(4)}(?:{_DAMAGE}|{_BAD})"
    f"(?: (?:or|ou|ni) (?:{_DAMAGE}|{_BAD}))*",
    f"(?:{_NO}|{_NOT}) {_words(2)}{_FAULT} {_BE}(?:{_FOUND}|{_REPRODUCE})",
)

# --- Was a warning raised? ---

_SYSTEM = (
    "(?:bite|[cpi]bite?|ecam|eicas|cas|cmc|cms|cfds|(?:built in|self) test|autotests?"
    "|tests? integres?)"
)
_LAMP = "(?:lights?|lamps?|annunciators?|voyants?|lampes?)"
_WARNING = _any(
    "warnings?|alarms?|alerts?|master caution|cautions?|(?:fault|error|failure) (?:codes?|flags?)",
    "(?:(?:fault|error|failure) )?(?:messages?|msgs?)|alarmes?|alertes?",
    "codes? (?:de |d )?(?:panne|defaut|erreur)s?",
    "(?:fault|fail|inop(?:erative)?|disarm|disagree|unsafe|overheat|amber|red(?: nose"
    f"| main)?(?: gear)?) {_LAMP}",
    "voyants? (?:de )?(?:panne|defaut|rouge|ambre)",
)
_SIGNAL = (
    f"(?:{_SYSTEM} (?:(?:or|nor|ou|ni) {_SYSTEM} )?)?{_WARNING}(?: (?:{_WARNING}"
    f"|{_LAMP}|{_SYSTEM}|horn|de panne|d alarme))*"
)
_SHOWN = _any(
    "illuminat(?:ed?|es)|lit|light up|c[ao]mes? on|display(?:ed)?|trigger(?:ed)?"
    "|raised|sound(?:ed)?",
    "appear(?:ed)?|shown?|generated|logged|recorded|received|activated?|went off|go off",
    "(?:allum|affich|declench|remont|enregistr|gener|lev)ee?s?|apparue?s?|emise?s?|retenti",
)
_SEEN = _any(
    "detect(?:ed|ee?s?)?|report(?:ed)?|flag(?:ged)?|caught|catch|seen?|signalee?s?|vue?s?",
    "annunciated|remontee?s?",
)
_BY = "(?:by|on|in|par|au|a|sur) (?:the |le |les |l )?"
_ANY_SIGNAL = f"(?:{_SIGNAL}|{_SYSTEM})"
LAMP_FAILED = _any(
    f"(?:{_SIGNAL}|{_LAMP}) {_BE}(?:found )?(?:inop(?:erative)?|burn(?:t|ed)|blown|broken|cracked"
    "|defective|faulty|unserviceable|hs|grillee?s?|cassee?s?|defectueux|inoperante?)",
    f"{_LAMP} {_BE}failed(?: (?:and|again|in|on|during)|$|[.,;] [a-z]+)",
    "bulbs?|ampoules?|relamped",
)
# Names of parts, and what is said of the unit once it is mended.
NOT_A_WARNING = _any(
    f"{_SIGNAL} (?:computer|panel|unit|switch|module|system|placard|label|lens|relay"
    "|test|service)s?",
    f"(?:calculateur|panneau|boitier|centrale|test|systeme) d(?:es?|u)? {_SIGNAL}",
    f"(?:replaced|remplacement d[eu]) {_words(3)}(?:{_SIGNAL} )?{_LAMP}",
    f"(?:no (?:further|more|other|additional)|plus d(?:e)?|(?:aucune?|pas d) autres?) {_SIGNAL}",
    "with caution|(?:left|sent) an? message|message (?:left|sent|laisse|envoye|du client)",
    f"(?:red|amber) {_LAMP} (?:assembly|assy|extinguished)",
    f"{_SIGNAL} {_BE}(?:replaced|remplacee?s?)|{_FAULT} non detectee? (?:en|au|sur) {_SHOP}",
    "(?:service|safety) alerts?|alert service|(?:caution|warning) (?:notes?|tape|sticker)",
    f"(?:{_SIGNAL}|{_SYSTEM}) (?:checked|tested|testee?|ok)|(?:tested|checked) (?:the )?{_SIGNAL}",
    f"{_NO} {_SIGNAL} {_words(2)}(?:after|since|following|apres|depuis) {_words(1)}{REPAIR}",
)
NO_WARNING = _any(
    f"{_NO} (?:(?:associated|cockpit|related|prior|aural|visual|any|maintenance|flight deck) )*"
    f"(?:{_SIGNAL}|{_SYSTEM} (?:indication|detection|fault)s?|detection)"
    f"(?:,? (?:or|nor|ni|ou) (?:de? )?{_ANY_SIGNAL})*(?: (?:n )?{_BE}{_SHOWN})?",
    f"{_SIGNAL} {_DENIED}{_SHOWN}",
    rf"{_SIGNAL}(?: )?[:=](?: )?(?:none|nil|aucune?|neant|non)",
    f"{_SIGNAL} (?:absente?s?|missing|manquante?s?)",
    f"{_SIGNAL} (?:(?:remained|stayed) (?:off|dark)|(?:est )?restee? eteinte?)",
    f"{_NOT} {_BE}(?:{_SHOWN}|raise|generate|get|give) (?:an?|any|the|de?|l) {_SIGNAL}",
    f"{_SYSTEM} {_DENIED}{_SEEN}|{_SYSTEM} n a rien {_SEEN}|{_SYSTEM} (?:missed|muet)",
    f"missed {_SIGNAL}|{_NO} voyants? {_SHOWN}",
    f"{_SYSTEM} (?:{_SEEN}|showed) (?:no {_FAULT}|nothing)",
    f"(?:{_NOT} {_BE}{_SEEN}|undetected|missed) {_BY}{_SYSTEM}",
    f"{_NO} {_FAULT} (?:n )?{_BE}(?:{_SEEN}|{_SHOWN}) {_BY}{_SYSTEM}",
    f"(?:{_NO} {_FAULT} (?:n )?{_BE}|{_FAULT} non )(?:signalee?s?"
    "|annunciated)(?: en vol| in flight)?",
    f"(?:undetected|unannunciated) {_FAULT}|{_FAULT} non detectee?",
)
# It is unclear which words this negation applies to, so neither reading is safe.
DOUBTFUL_WARNING = _any(
    f"(?:{_NO}|{_NOT}) {_words(3)}{_ANY_SIGNAL}(?: {_SHOWN})?",
    f"{_ANY_SIGNAL} {_words(2)}{_DENIED}(?:{_SHOWN}|{_SEEN}|work|working|operate|fonctionne)",
    f"{_SIGNAL} {_BE}(?:{_NOT} confirm[a-z]+|inhibited|inhibee?s?|disabled|desactivee?s?)",
)
WARNING = _any(
    f"{_SIGNAL}(?: {_BE}{_SHOWN})?",
    f"{_SYSTEM} {_BE}(?:{_SEEN}|triggered|declenchee?|(?:showed|indicated"
    f"|found) (?:an? )?{_FAULT}|fault(?:ed)?|accus[a-z]+|incrimin[a-z]+)",
    f"(?:{_SEEN}|{_SHOWN}) {_BY}{_SYSTEM}",
    "(?:built in|self) test failed|echec de l autotest",
)
OUTSIDE = _any(
    "(?:bird|lightning|tail)(?: )?strikes?|struck by|hit by|impact(?: damage| marks?)|fod|hail",
    "foreign object|(?:was|been|unit) dropped|dropped (?:during|by|on the floor)"
    "|mishandl(?:ed|ing)",
    "(?:water|fluid|liquid|coffee) (?:ingress|spill(?:age|ed)?)|(?:handling|accidental) damage",
    "(?:external|outside) cause|(?:damaged|broken|cracked) (?:by|from|after) (?:an )?impact",
    "chocs?|foudre|foudroiement|grele|(?:impact|collision|ingestion) (?:d oiseaux?|aviaire)",
    "traces? d impact|corps etranger|cause (?:externe|exterieure)|(?:entree|infiltration) d eau",
    "chute (?:de l equipement|lors|au sol)|(?:mauvaise|erreur de) manipulation|(?:cafe"
    "|liquide) renverse",
)
NOT_OUTSIDE = _any(
    f"(?:{_NO}|{_NOT}|(?:check|inspect)(?:ed)? for) {_words(4)}{OUTSIDE}"
    f"(?: (?:or|ou|ni) (?:de? )?{OUTSIDE})*",
    f"{OUTSIDE} {_BE}(?:ruled out|excluded|exclue?|ecartee?|not found|non constatee?)",
    f"{OUTSIDE} {_words(2)}(?:inspection|protection|test)"
    f"|inspection for (?:[a-z0-9:]+ ){{0,3}}{OUTSIDE}",
    "chocs? thermiques?|(?:anti|pare) chocs?",
)
UNCOVERED = (
    f"(?:not|non|pas) (?:testable|(?:covered|couverte?|monitored|detectable) {_BY}{_SYSTEM})"
)

# --- How many units were accused? ---

_UNIT = "(?:lrus?|urls?|units?|box(?:es)?|equipements?|boitiers?|calculateurs?|unites?)"
_ACCUSE = (
    "(?:accus(?:ed|es?|ees?|ant|ait|ing)|incrimin(?:ated|es?|ees?|ant)|indicted"
    "|called out|mise?s? en cause)"
)
_POINT = "(?:isolated|isolates|pointed|points|listed|identified|designee?s?|localisee?|isolee?)"
_COUNTS = {
    "more": "(?:(?:more than|plus de) (?:[3-9]|three|trois)|[4-9]|[1-9][0-9]|four|five|six|seven"
    "|eight|quatre|cinq|sept|huit)",
    "3": "(?:3|three|trois)",
    "2": "(?:2|two|deux)",
    "1": "(?:1|one|only (?:one|this)|a single|seule? ce(?:tte|t)?|une? seule?|une?)",
}
ACCUSED = {
    code: _any(
        f"(?:{_ACCUSE}|{_ANY_SIGNAL} {_BE}{_POINT}) (?:(?:the fault|la panne) )?(?:to "
        f"|a )?{count} {_UNIT}",
        f"{count} {_UNIT} {_BE}(?:{_ACCUSE}|{_POINT} {_BY}{_SYSTEM})",
        f"{_POINT} (?:to|a) {count} {_UNIT} {_BY}{_SYSTEM}",
        f"(?:ambiguity group|groupe d ambiguite)(?: of| de| a|:)? {count}|oui a {count} url",
    )
    for code, count in _COUNTS.items()
}
MISACCUSED = _any(
    f"(?:wrong|mauvaise?) {_UNIT} {_BE}{_ACCUSE}|{_NO} {_UNIT} (?:n )?{_BE}{_ACCUSE}",
    f"(?:{_ACCUSE}|{_POINT}) (?:to )?(?:the |la |le |une? )?(?:wrong|mauvaise?) {_UNIT}",
    f"{_SYSTEM} {_DENIED}(?:isolate|localise|localize|isole)|n accuse aucune? {_UNIT}",
    f"(?:neither|none)(?: of them)? {_BE}{_BAD}",
    f"{_NOT} (?:isolated|localisee?|isolee?) {_BY}{_SYSTEM}|{_ACCUSE} a tort|wrongly {_ACCUSE}",
)
# A count that is denied, a range, or the number of a position ("no 2 unit").
NOT_A_COUNT = _any(
    f"{_NOT} {_BE}{_ACCUSE}",
    f"{_SYSTEM} {_DENIED}{_POINT}",
    "(?:[0-9]|one|two|three|une?|deux|trois) (?:or|ou|to"
    f"|a) (?:{'|'.join(_COUNTS.values())}) {_UNIT}",
    f"(?:no|nr|number|at least|au moins|up to|less than|moins de) [0-9] {_UNIT}",
    f"(?:more than|plus de?) (?:1|2|one|two|une?|deux) {_UNIT}",
)
