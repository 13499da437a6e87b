"""The words of spreadsheets in English, German, French and Chinese.

Words are compared by their `letters`, so case, accents, spaces and punctuation do not matter.
"""

import re
import unicodedata
from functools import lru_cache


@lru_cache(4096)
def letters(text: str) -> str:
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKD", text.casefold()))


def words(*lists: str) -> tuple[str, ...]:
    """The words of lists with commas."""
    return tuple(word.strip() for text in lists for word in text.split(","))


def folded(*lists: str) -> frozenset[str]:
    return frozenset(map(letters, words(*lists)))


def paired(firsts: tuple[str, ...], seconds: tuple[str, ...]) -> tuple[str, ...]:
    """Each word of one list beside each of the other, in both orders: "start km" and "km start"."""
    return tuple(pair for a in firsts for b in seconds for pair in (f"{a} {b}", f"{b} {a}"))


POSITION = words(
    "position, chainage, location, kilometre, kilometer, kilometrage, pos, mileage, milepost, MP, stationing",
    "km post, kilometre post, KP, cumulative distance, cum distance, distance from start, chainages",
    "Kilometrierung, Streckenkilometer, Strecken-km, Stationierung, Lage, PK, point kilométrique, abscisse",
    "distance cumulée, 里程, 公里标, 位置, 桩号, 中心里程, 累计距离",
)
FROM = words("from, start, begin, beginning, von, ab, Anfang, Beginn, de, début, 起点, 起始, 开始, 起")
TO = words("to, end, until, bis, Ende, nach, à, fin, 终点, 终止, 结束, 止")
STOP = words(
    "stop, station, stop name, station name, stops, stations, halt, Bahnhof, Bahnhöfe, Betriebsstelle",
    "Betriebsstellen, Haltestelle, Haltestellen, Haltepunkt, Halte, Stationen, Stationsname, gare, gares",
    "arrêt, arrêts, nom de la gare, 车站, 站名, 车站名称, 车站名, 站点",
)
NAME = words("name, Bezeichnung, nom, 名称")
SPEED = words("speed, velocity, v, Geschwindigkeit, vitesse, 速度")
LIMIT = words(
    "speed limit, limit, line speed, max speed, maximum speed, vmax, speed limits, limits, speeds",
    "permissible speed, permitted speed, civil speed, track speed, MPS, MAS, VzG, vzul",
    "Höchstgeschwindigkeit",
    "zulässige Geschwindigkeit, zul. Geschwindigkeit, Streckengeschwindigkeit, Geschwindigkeiten",
    "vitesse limite, limite de vitesse, vitesse maximale, vitesse max, limitation de vitesse, vitesses",
    "限速, 限速值, 线路限速, 限制速度, 最高速度, 允许速度, 线路允许速度",
)
RESTRICTION = words(
    "restriction, restrictions, speed restriction, speed restrictions, PSR, PSRs, TSR, TSRs",
    "Langsamfahrstelle, Langsamfahrstellen, LTV, ralentissement, ralentissements, 临时限速",
)
GRADIENT = words(
    "gradient, slope, grade, incline, gradients, slopes, grades, inclination, Neigung, Neigungen",
    "Längsneigung, Gradiente, déclivité, déclivités, pente, pentes, 坡度, 坡率, 纵坡, 坡道",
)
RISE = words("rise, rising, rising gradient, upgrade, uphill, ascent, Steigung, rampe, 上坡")
FALL = words("fall, falling, falling gradient, downgrade, downhill, descent, Gefälle, Gefaelle, 下坡")
ALTITUDE = words(
    "altitude, elevation, height, level, rail level, top of rail, TOR, rail elevation, reduced level, RL",
    "track level, elev, heights, levels, elevations, Höhe, Hoehe, Höhen, Schienenoberkante, SO, SOK",
    "Höhe SO, Höhe SOK, cote, cote rail, niveau du rail, 高程, 标高, 轨面标高, 轨面高程, 海拔",
)
CURVE = words("curve, curves, Bogen, Bögen, Kurve, Kurven, courbe, courbes, 曲线")
RADIUS = words("radius, radii, R, Halbmesser, Radien, rayon, rayon de courbure, rayon de courbe, 半径")
TUNNEL = words("tunnel, tunnels, in tunnel, 隧道")
LENGTH = words("length, len, L, Länge, Laenge, longueur, 长度, 长")
NEUTRAL = words(
    "neutral section, neutral sections, neutral zone, neutral, dead section, phase break, Schutzstrecke",
    "Schutzstrecken, Trennstelle, Phasentrennstelle, section neutre, zone neutre, section de séparation",
    "分相, 电分相, 分相区, 无电区",
)
ARRIVAL = words(
    "arrival, arrival time, arrive, arrives, arr, Ankunft, Ankunftszeit, an, arrivée, heure d'arrivée",
    "到达, 到达时间, 到达时刻, 到站时间, 到点",
)
DEPARTURE = words(
    "departure, departure time, depart, departs, dep, Abfahrt, Abfahrtszeit, ab, heure de départ",
    "出发, 出发时间, 发车, 发车时间, 发车时刻, 发点",
)
RUNNING_TIME = words(
    "running time, run time, trip time, travel time, time, duration, Fahrzeit, Fahrtzeit, temps de parcours",
    "durée, 运行时间, 运行时分, 区间运行时间",
)
DWELL = words(
    "dwell, dwell time, stop time, Haltezeit, Aufenthalt, temps d'arrêt, stationnement, 停站时间, 停站时分"
)
MIN_TIME = words("min time, min running time, minimum running time, Mindestfahrzeit")
MAX_TIME = words("max time, max running time, maximum running time, Höchstfahrzeit")
TIMES = (*ARRIVAL, *DEPARTURE, *RUNNING_TIME, *DWELL, *MIN_TIME, *MAX_TIME)

#: A column whose header is or ends in one of these holds remarks or labels, which change nothing.
REMARKS = folded(
    "remark, remarks, note, notes, comment, comments, description, source, reference, ref, reason, id, code",
    "no, nr, number, index, item, S/N, S.No., Sl. No., PVI, abbreviation, revision, rev, date",
    "drawing, author",
    "checked by, Bemerkung, Bemerkungen, Anmerkung, Anmerkungen, Kommentar, Hinweis, Beschreibung, Quelle",
    "Grund, Nummer, Datum, Kürzel, DS100, RIL100, remarque, remarques, observation, observations",
    "commentaire, commentaires, numéro, n°, motif, 备注, 说明, 注, 序号, 编号, 来源",
)
#: Columns and sheets about things that the model has no place for.
BESIDE_THE_LINE = words(
    "signal, signals, Signale, signaux, 信号机, balise, balises, bridge, bridges, Brücke, Brücken, pont",
    "ponts, 桥梁, level crossing, level crossings, Bahnübergang, passage à niveau, 道口, turnout, turnouts",
    "cant, superelevation, cant deficiency, Überhöhung, dévers, 超高, gauge, ground level, Geländehöhe",
    "terrain naturel, 地面标高, easting, northing, X, Y, latitude, longitude, lat, lon, bearing, azimuth",
    "deflection angle, 偏角",
)
LINE = words("line, route, ELR, Strecke, ligne, 线路")
LABELS = words(
    *LINE,
    "track, Gleis, voie, 线别, platform, platform length, platform side, Bahnsteiglänge, quai, 站台长度",
    "train, Zug, 车次",
)
#: Sheets that hold no data of a line, whatever numbers are in them.
OTHER_SHEETS = folded(
    "cover, title, contents, readme, about, info, legend, key, revisions, revision history, change log",
    "Deckblatt, Legende, page de garde, 封面, train, trains, rolling stock, vehicle, Fahrzeug, 车辆",
)
#: The header of a column whose meaning is that of its sheet.
VALUE = folded("value, values, Wert, valeur, 值, 数值")
TOTAL = folded(
    "total, totals, subtotal, grand total, total length, sum",
    "Summe, Gesamt, Gesamtlänge, Zwischensumme, somme, totaux, 合计, 总计, 小计, 总长, 全长",
)
STATISTIC = folded("average, mean, maximum, minimum, max, min, Mittel, moyenne, 平均")
NO_STOP = r"\b(no[nt]?[ -]?stop(ping)?|(ohne|kein) halt|durchfahrt|sans arr[eê]t)\b|不停|通过"
DITTO = frozenset(('"', "''", "”", "„", "〃", "ditto", "do.", "dto.", "dito", "idem", "同上"))
YES = folded("x, y, yes, true, 1, j, ja, wahr, o, oui, vrai, 是, 有")
TICKS = frozenset("✓✔√●•")
NO = folded("n, no, false, 0, none, nil, n/a, nein, falsch, kein, keine, non, faux, aucun, 否, 无")
