from tests.schemas.damage import doubled, with_value

DAMAGE = {
    "each law has one row": ("weibull_parameters", doubled),
    "a law with no figure has a note": ("weibull_parameters", with_value(beta=None, note=None)),
}
