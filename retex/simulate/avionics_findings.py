"""Simulated technicians' findings, put together from French and English phrases."""

import numpy as np
import polars as pl

_UNINFORMATIVE, _SAYS_WARNING, _SAYS_ACCUSED, _SLIPS = 0.12, 0.75, 0.4, 0.15

# For each thing that a finding may say, the French phrases and then the English, split on "|".
_PHRASES = {
    "detected": (
        "Alarme en vol|Message de panne affiché au poste|Panne détectée par l'autotest"
        "|Alarme FAULT au roulage|Déposé suite alarme en croisière|Voyant de panne allumé",
        "Warning in flight|Fault message displayed in cockpit|Failure detected by BITE"
        "|FAULT warning during taxi|Removed after caution in cruise|Self-test failed at power-up",
    ),
    "silent": (
        "Pas d'alarme|Aucun message de panne|Signalé par l'équipage, sans alarme"
        "|Panne non détectée par l'autotest|L'autotest n'a rien signalé|Aucune alarme en vol",
        "No warning|No fault message|Crew report, without any warning"
        "|Not detected by BITE|BITE did not report anything|No warning was raised in flight",
    ),
    "1": ("Seule cette URL accusée|1 URL accusée", "Only this unit accused|1 LRU accused"),
    "2": ("2 URL accusées|Deux URL accusées", "2 LRUs accused|Two units accused"),
    "3": ("3 URL accusées|Trois URL accusées", "3 LRUs accused|Three units accused"),
    "more": ("Plus de 3 URL accusées", "More than 3 LRUs accused"),
    "missed": ("Mauvaise URL accusée|Autre URL accusée à tort", "Wrong unit accused"),
    "hardware": (
        "Panne confirmée au banc, {} HS|Remplacement {}|Défaut confirmé : {} en court-circuit"
        "|Soudure fissurée sur {}|Pas de trace de choc, {} défectueux",
        "Fault confirmed on bench, {} failed|Replaced {}|Confirmed: {} shorted"
        "|Cracked solder joint on {}|No sign of impact, {} faulty",
    ),
    "software": (
        "Anomalie logicielle, rechargement|Blocage logiciel reproduit|Mise à jour du logiciel",
        "Software anomaly, reloaded|Software lock-up reproduced|Software updated",
    ),
    "external": (
        "Choc sur la face avant|Liquide renversé|Dégâts de foudre|Boîtier cassé après une chute",
        "Impact damage on front face|Liquid spilled|Lightning strike damage|Dropped, case broken",
    ),
    "no_fault_found": (
        "RAS au banc|Panne non confirmée|Aucun défaut constaté|Essais conformes, PNC",
        "No fault found|Could not duplicate|Fault not confirmed|Bench test OK, NFF",
    ),
    "scheduled": (
        "Dépose programmée|Application du bulletin de service",
        "Scheduled removal|Service bulletin embodied",
    ),
    "uninformative": (
        "Voir rapport|Retour atelier|Remis en service|Cf. dossier",
        "See report|Returned to shop|Released to service|As per work order",
    ),
}
_FRENCH_PARTS = {
    "Capacitor": "condensateur",
    "Connector": "connecteur",
    "Regulator": "régulateur",
    "Memory": "circuit mémoire",
    "Oscillator": "oscillateur",
}


def findings(removals: pl.DataFrame, rng: np.random.Generator) -> pl.Series:
    """A text for each row, from its `kind`, `part`, `detection` and `localisation`."""
    col, size = pl.col, removals.height
    draws = ("language", "vague", "warning", "accused", "slip", "place", "case", "a", "b", "c")
    rows = removals.with_columns(pl.Series(f"u_{name}", rng.random(size)) for name in draws)
    french = col("u_language") < 0.55

    def phrase(topic: pl.Expr, draw: str) -> pl.Expr:
        french_choices, english_choices = (
            topic.replace_strict(
                {name: both[language] for name, both in _PHRASES.items()}, default=None
            )
            for language in (0, 1)
        )
        choices = pl.when(french).then(french_choices).otherwise(english_choices).str.split("|")
        return choices.list.get((col(draw) * choices.list.len()).cast(pl.Int64))

    warned = col("detection").eq_missing("detected")
    says_warning = (col("u_warning") < _SAYS_WARNING) & (col("kind") != "scheduled")
    symptom = pl.when(says_warning).then(
        pl.when(warned).then(pl.lit("detected")).otherwise(pl.lit("silent"))
    )
    says_accused = says_warning & warned & (col("kind") != "no_fault_found")
    accused = pl.when(says_accused & (col("u_accused") < _SAYS_ACCUSED)).then("localisation")
    part = pl.when(french).then(col("part").replace(_FRENCH_PARTS)).otherwise("part")
    halves = phrase(col("kind"), "u_c").str.split("{}")
    shop = pl.concat_str(
        halves.list.first(),
        part.str.to_lowercase() + halves.list.get(1, null_on_oob=True),
        ignore_nulls=True,
    )
    told = pl.concat_str(
        phrase(symptom, "u_a"), phrase(accused, "u_b"), shop, separator=". ", ignore_nulls=True
    )
    vague = phrase(pl.repeat("uninformative", pl.len()), "u_a")
    text = col("text")
    place = (col("u_place") * text.str.len_chars()).cast(pl.Int64)
    return (
        rows.with_columns(text=pl.when(col("u_vague") < _UNINFORMATIVE).then(vague).otherwise(told))
        .with_columns(
            text=pl.when(col("u_slip") < _SLIPS)
            .then(text.str.slice(0, place) + text.str.slice(place + 1))
            .otherwise(text)
        )
        .select(finding=pl.when(col("u_case") < 0.2).then(text.str.to_uppercase()).otherwise(text))
        .to_series()
    )
