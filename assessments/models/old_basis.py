from simulations.data.basis import parse_f_basis


def is_fbar(key: str) -> bool:
    return key[:1].isdigit()


def basis_words(key: str) -> str:
    return parse_f_basis(key).words if key else ""


def basis_title(key: str) -> str:
    return parse_f_basis(key).title if key else "Fbar"
