"""Headings and names in Spanish, French and Portuguese."""

import unicodedata

import pytest

from assessments.readers.languages import without_accents
from tests.assessments.readers.reading_aids import accepted, attempt

AT_AGE = {
    "m": "Mortalidad natural; Mortalité naturelle; Mortalidade natural",
    "f": "Mortalidad por pesca; Mortalité par pêche; Mortalidade por pesca",
    "mat": "Ojiva de madurez; Proporción de maduros; Maturité; Ogiva de maturação",
    "stock_wt": "Peso medio en el stock; Poids moyens dans le stock; Peso médio na população",
    "catch_wt": "Peso medio en la captura (kg); Poids moyen des captures; Peso médio nas capturas",
    "landings_wt": "Peso de los desembarques; Poids des débarquements",
    "discards_wt": "Peso de los descartes; Poids des rejets; Peso das rejeições",
    "catch_n": "Captura en número por edad; Captures aux âges; Nombre de prises; Capturas em número por idade",
    "landings_n": "Desembarques en número; Débarquements en nombre",
    "discards_n": "Descartes por edad; Rejets aux âges",
    "stock_n": "Abundancia a la edad; Effectifs du stock; Abundância (milhares)",
    "m_spwn": "Proporción de M antes del desove; Proportion de M avant la ponte",
    "f_spwn": "Proporção de F antes da desova",
    "fecundity": "Fecundidad; Fécondité",
    "price": "Precio; Prix; Preço",
    "length": "Talla media (mm); Longueur moyenne (mm); Comprimento médio (mm)",
}
BY_YEAR = {
    "catch": "Captura; Capturas totales (t); Prises; Desembarques; Débarquements (tonnes); Captura anual",
    "effort": "Esfuerzo; Effort de pêche; Esforço de pesca; Esfuerzo (días)",
    "cpue": "Índice de abundancia; Indice d'abondance; Captura por unidad de esfuerzo; PUE; Índice",
    "ssb": "Biomasa desovante (t); Biomasse féconde; Biomasse du stock reproducteur; Biomassa reprodutora",
    "recruits": "Reclutamiento (miles); Recrutement (âge 1); Recrutamento; Reclutas edad 0",
    "fbar": "Mortalidad por pesca; F moyen; F média (2-6)",
}


def spellings(terms):
    for quantity, names in terms.items():
        for name in names.split("; "):
            forms = name, without_accents(name), name.upper(), unicodedata.normalize("NFD", name.replace(" ", "_"))
            yield pytest.param(quantity, forms, id=without_accents(name))


@pytest.mark.parametrize(("quantity", "forms"), list(spellings(AT_AGE)))
def test_tables_at_age(quantity, forms):
    for name in forms:
        for files in (
            {f"{name}.csv": "Année;Âge 1;Âge 2\n2019;0,5;0,7\n"},
            {"a.csv": f"{name}\nEdad;2019;2020\n1 año;0,5;0,5\n2 años;0,7;0,7\n"},
            {"a.csv": f"Ano;Idade;{name}\n2019;1;0,5\n2019;2;0,7\n"},
        ):
            tables = accepted(files).contents.tables
            assert list(tables) == [quantity] and tables[quantity].values[0].tolist() == [0.5, 0.7], files


@pytest.mark.parametrize(("quantity", "forms"), list(spellings(BY_YEAR)))
def test_series(quantity, forms):
    for name in forms:
        for files in ({"a.csv": f"Años;{name}\n2019;2\nPromedio;2\n"}, {f"{name}.csv": "Annee;Valeur\n2019;2\n"}):
            assert list(accepted(files).contents.series) == [quantity], files


@pytest.mark.parametrize(
    "heading", ["Captura ajustada", "Biomasa total", "CPUE error estándar", "Indice (écart type)", "Cuota de captura"]
)
def test_what_only_speaks_of_a_quantity_is_passed_over(heading):
    assert not attempt({"a.csv": f"Año;{heading}\n2019;2\n"}).contents.series


def test_rows_by_season_are_still_refused():
    errors = attempt({"a.csv": "Año;Trimestre;Captura\n2019;1;2\n2019;2;3\n"}).errors
    assert errors[0].code == "seasonal-rows"
