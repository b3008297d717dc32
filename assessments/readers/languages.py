"""Spanish, French and Portuguese words in names, headings and titles, put into the English that the readers know."""

import re
import unicodedata
from functools import lru_cache

# Each English term, with its translations. These have no accents, and none of `_SMALL_WORDS`.
_TERMS = {
    "year": "ano, anos, anio, anios, annee, annees",
    "age": "edad, edades, idade, idades, grupo edad, clase edad, groupe age, classe age, grupo etario, classe etaria",
    "annual": "anual, anuales, anuais, annuel, annuels, annuelle, annuelles",
    "catch": "captura, capturas, capturado, capturados, capture, captures, prise, prises",
    "landings": "desembarque, desembarques, desembarco, desembarcos, desembarcado, desembarcados, descargas, "
    "debarquement, debarquements, debarque, debarques",
    "discards": "descarte, descartes, descartado, descartados, rejet, rejets, rejeicao, rejeicoes, devolucoes",
    "yield": "produccion, producao",
    "effort": "esfuerzo, esforco, esfuerzo pesquero, esfuerzo pesca, esforco pesca, effort peche",
    "cpue": "pue, dpue, captura unidad esfuerzo, capturas unidad esfuerzo, captura unidade esforco, "
    "capturas unidade esforco, capture unite effort, captures unite effort, prise unite effort, prises unite effort, "
    "tasa captura, taxa captura, taux capture",
    "index": "indice",
    "abundance index": "indice abundancia, indices abundancia, indice abondance, indices abondance",
    "biomass index": "indice biomasa, indice biomassa, indice biomasse",
    "standardised": "estandarizada, estandarizado, padronizada, padronizado, standardisee",
    "abundance": "abundancia, abondance",
    "biomass": "biomasa, biomassa, biomasse",
    "spawning biomass": "biomasa desovante, biomasa reproductora, biomasa reproductiva, biomasa reproductores, "
    "biomasa stock reproductor, biomasa stock desovante, biomasa poblacion reproductora, biomassa desovante, "
    "biomassa reprodutora, biomassa reprodutiva, biomassa reprodutores, biomassa stock reprodutor, "
    "biomassa estoque desovante, biomasse feconde, biomasse reproductrice, biomasse reproducteurs, "
    "biomasse geniteurs, biomasse stock reproducteur",
    "recruits": "reclutas, reclutamiento, reclutamientos, recrues, recrutement, recrutas, recrutamento",
    "mortality": "mortalidad, mortalidade, mortalite",
    "natural mortality": "mortalidad natural, mortalidade natural, mortalite naturelle",
    "fishing mortality": "mortalidad pesca, mortalidad pesquera, mortalidade pesca, mortalite peche",
    "fbar": "f medio, f media, f promedio, f moyen, f moyenne",
    "maturity": "madurez, maturite, maturidade, maturacao, madurez sexual, maturite sexuelle, maturidade sexual",
    "mature": "maduros, maduras, maturos",
    "ogive": "ojiva, ogiva",
    "proportion": "proporcion, proporcao, fraccion, fracao",
    "before": "antes, avant",
    "spawning": "desove, desova, puesta, ponte, frai",
    "weight": "peso, pesos, poids",
    "population": "poblacion, populacao",
    "stock": "estoque, manancial",
    "numbers": "numero, numeros, nombres, effectif, effectifs, efectivos, efetivos",
    "length": "talla, tallas, longitud, taille, tailles, longueur, longueurs, comprimento, comprimentos",
    "fecundity": "fecundidad, fecundidade, fecondite",
    "eggs": "huevos, oeufs, ovos",
    "price": "precio, precios, prix, preco, precos",
    "selectivity": "selectividad, selectivite, seletividade, selectividade",
    "mean": "promedio, moyen, moyens, moyenne, moyennes, medio, medios",
    "total": "totales, totale, totaux, totais",
    "value": "valor, valores, valeur, valeurs",
    "observed": "observado, observada, observe, observee",
    "estimate": "estimado, estimada, estimativa, estime, estimee",
    "fitted": "ajustado, ajustada, ajuste, predicho, predicha, predit, previsto",
    "lower": "inferior, inferieur, inferieure",
    "upper": "superior, superieur, superieure",
    "limit": "limite, borne",
    "sd": "desviacion estandar, desviacion tipica, desvio estandar, desvio padrao, ecart type",
    "se": "error estandar, error tipico, erro padrao, erreur type, erreur standard",
    "residuals": "residuos, residus",
    "relative": "relativa, relativo, relatif",
    "quota": "cuota, cuotas, cota",
    "forecast": "proyeccion, proyecciones, projecao, projecoes, prevision, previsions, previsao",
    "survey": "crucero, cruceros, cruzeiro, cruzeiros, campana, campanas, campagne, campagnes, campanha, campanhas",
    "fleet": "flota, frota, flottille, flotte",
    "area": "zona",
    "sex": "sexo, sexe",
    "month": "mes, mois",
    "quarter": "trimestre",
    "semester": "semestre",
    "species": "especie, espece",
    "cohort": "cohorte, coorte",
    "source": "fuente, fonte",
    "notes": "nota, notas, observaciones, observacoes, remarques",
    "unit": "unidad, unidade, unite",
    "units": "unidades, unites",
    "tonnes": "tonelada, toneladas, toneladas metricas, tonnes metriques",
    "short tons": "toneladas cortas, toneladas curtas, tonnes courtes",
    "long tons": "toneladas largas, toneladas longas, tonnes longues",
    "kg": "kilogramo, kilogramos, quilo, quilos, quilograma, quilogramas",
    "grams": "gramo, gramos, grama, gramas",
    "pounds": "libra, libras, livres",
    "hundreds": "cientos, centenas, centaines",
    "tens": "decenas, dezenas, dizaines",
    "thousands": "miles, millares, millier, milliers, milhar, milhares",
    "millions": "millon, millones, milhao, milhoes",
    "billions": "milliard, milliards, bilhao, bilhoes, mil millones, miles millones, mil milhoes, milhares milhoes",
    "individuals": "individuos, individus, ejemplares, exemplares",
    "fish": "peces, peixes, poissons",
    "mm": "milimetros",
    "cm": "centimetros",
    "percent": "porcentaje, pourcentage, percentagem, porcentagem",
}
# These are also English words or abbreviations, so they count only beside one of the terms.
_BESIDE_A_TERM = {"nombre": "numbers", "nb": "numbers", "media": "mean", "mil": "thousand", "mille": "thousand"}
_BESIDE_A_TERM |= {"tm": "tonnes", "an": "year", "ans": "years", "y": "and", "et": "and", "e": "and"}
_BESIDE_A_TERM |= {"en": "in", "em": "in", "por": "by", "par": "by"}
_SMALL_WORDS = {"de", "del", "la", "las", "el", "los", "al", "a", "o", "da", "do", "das", "dos", "na", "nas", "no"}
_SMALL_WORDS |= {"nos", "le", "les", "l", "d", "dans", "du", "des", "au", "aux"}
_WITHIN_A_TERM = _SMALL_WORDS | {"por", "par", "en", "em"}
_ENGLISH = {tuple(term.split()): english for english, terms in _TERMS.items() for term in terms.split(", ")}
_BEGINNINGS = {term[:length] for term in _ENGLISH for length in range(1, len(term) + 1)}
_LONGEST_TEXT = 300


def without_accents(text: str) -> str:
    letters = unicodedata.normalize("NFD", text.replace("œ", "oe"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


@lru_cache(maxsize=4096)
def _translated(text: str) -> str:
    # Words have the odd positions, and what parts them has the even ones.
    pieces = re.split(r"([^\W\d_]+)", text)
    bare = [without_accents(piece) for piece in pieces]
    terms: set[int] = set()
    position = 1
    while position < len(pieces):
        english, last = _longest_term(bare, position)
        if english:
            pieces[position : last + 1] = [english, *[""] * (last - position)]
            terms.update(range(position, last + 1))
        position = last + 2
    if not terms:
        return text.replace("âge", "age")
    for position in set(range(1, len(pieces), 2)) - terms:
        word = bare[position]
        # The "no" of "Captura (no.)" is no small word, as no other word follows it.
        if word in _SMALL_WORDS and position + 2 < len(pieces) and pieces[position + 1] in (" ", "_", ".", "'", "’"):
            pieces[position] = pieces[position + 1] = ""
        else:
            pieces[position] = _BESIDE_A_TERM.get(word, word)
    return "".join(pieces)


def _longest_term(pieces: list[str], first: int) -> tuple[str, int]:
    """The English for the term that begins at this word, if one does, and the position of its last word."""
    english, last = "", first
    term: tuple[str, ...] = ()
    for position in range(first, len(pieces), 2):
        if term and pieces[position - 1].strip(" _.-'’"):
            break
        if term and pieces[position] in _WITHIN_A_TERM:
            continue
        term += (pieces[position],)
        if term not in _BEGINNINGS:
            break
        if term in _ENGLISH:
            english, last = _ENGLISH[term], position
    return english, last


def in_english(text: str) -> str:
    """The start of a text in lower case, with the field's terms translated and ``CatchKg`` parted into its words."""
    composed = unicodedata.normalize("NFC", text[:_LONGEST_TEXT]).replace("º", "o").replace("°", "o")
    composed = re.sub(r"\s", " ", composed)
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|(?<=[a-z]{3})(?=[A-Z])|(?<=^se|^cv)(?=[A-Z])", " ", composed)
    return _translated(spaced.casefold())
