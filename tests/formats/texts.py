"""Constructed bulletins in the two text formats."""


def advisory(
    number=1, issued="0920", origin="0858", rows=("GUAM 1-3M",), part=None, day="24 MAR 2018", more=""
):
    table = "\n".join(
        f" {name:21} 13.4N 144.7E {'' if 'CANCEL' in rest else '1000Z 24 MAR '} {rest}"
        for name, rest in (row.split(" ", 1) for row in rows)
    )
    return f"""WEPA60 RJTD 24{issued}
(STX)
TSUNAMI BULLETIN NUMBER {number:03}
   ISSUED BY NWPTAC(JMA)
   ISSUED AT {issued}Z {day}
{"PART {:02} OF {:02} PARTS".format(*part) if part else ""}

HYPOCENTRAL PARAMETERS
ORIGIN TIME:{origin}Z {day}
PRELIMINARY EPICENTER:LAT13.0NORTH LON145.0EAST
 MARIANA ISLANDS
MAG:7.9

EVALUATION
 THERE IS A POSSIBILITY OF A DESTRUCTIVE REGIONAL TSUNAMI

ESTIMATED TSUNAMI ARRIVAL TIMES AND WAVE AMPLITUDES
MARIANA ISLANDS
 LOCATION              COORDINATES  ARRIVAL TIME  AMPL
{table}
{more}
=
(ETX)
""".encode()


def code_telegram(
    groups="T FN 210 51", office="03", status="00", sent="070111175300", type_code="03", quake=""
):
    code = f"{type_code} {office} {status} {sent} C11 E0 //// {sent[:10]} {quake}\n{groups} 9999"
    return f"ツナミヨホウ6\n{code}\n本文\n=\n".encode()
