"""Expected values that do not come from this package.

The distances, coefficients and puncture lists are those of Haah and Hastings, "Codes and protocols
for distilling T, controlled-S, and Toffoli gates", Quantum 2, 71 (arXiv:1709.02832). The further
counts and the rates were computed from those codes by a separate program.
"""

import hashlib

# name: the distance, and the number of damaging faults of that weight
LEADING_TERMS = {
    "8-to-ccz": (2, 28),
    "64-to-2ccz": (4, 2944),
    "114-to-14": (3, 30),
    "116-to-12": (4, 495),
    "109-to-19": (3, 324),
    "112-to-16": (3, 96),
    "118-to-10": (4, 210),
    "863-to-161": (3, 3231),
    "872-to-152": (4, 1514),
    "887-to-137": (5, 709),
    "912-to-112": (6, 1191),
}

# name: the distance, and the damaging faults of that weight and of the next two
DAMAGING = {
    "15-to-1": (3, (35, 0, 168)),
    "8-to-ccz": (2, (28, 0, 56)),
    "64-to-2ccz": (4, (2944, 0, 160768)),
    "125-to-3": (5, (31, 1860, 31620)),
    "114-to-14": (3, (30, 1025, 10268)),
    "116-to-12": (4, (495, 5272, 42596)),
    "109-to-19": (3, (324, 6594, 119925)),
}

# (name, p): acceptance, block error
RATES = {
    ("15-to-1", 0.001): (0.9851045810483, 3.51053779574e-08),
    ("15-to-1", 0.01): (0.8600903336704, 3.608768396532e-05),
    ("8-to-ccz", 0.001): (0.9920557765591, 2.805535321141e-05),
    ("8-to-ccz", 0.01): (0.9253815112909, 0.002849292262013),
    ("64-to-2ccz", 0.001): (0.9379749668848, 2.955967231843e-09),
    ("64-to-2ccz", 0.01): (0.525614350587, 3.081805426882e-05),
    ("125-to-3", 0.001): (0.8824417114558, 3.305850757933e-14),
    ("125-to-3", 0.01): (0.2847077748652, 5.574765884799e-09),
    ("114-to-14", 0.001): (0.8922070924732, 3.112972040357e-08),
    ("114-to-14", 0.01): (0.3180026742578, 4.279975379439e-05),
    ("116-to-12", 0.001): (0.890423543224, 5.02326705399e-10),
    ("116-to-12", 0.01): (0.3116628760218, 5.758048058687e-06),
    ("109-to-19", 0.001): (0.8966818118628, 3.317168564506e-07),
    ("109-to-19", 0.01): (0.3345165147047, 0.0004174915342752),
}

# name: the outputs that the lightest damaging faults flip, summed over those faults
OUTPUTS_FLIPPED = {"887-to-137": 8085, "912-to-112": 11918}

# name: (r, m) of the Reed-Muller code, and `list_digest` of the paper's punctures
PUNCTURES = {
    "114-to-14": ((2, 7), "0da04fc9dd71878d"),
    "116-to-12": ((2, 7), "bddb21d8236f21c2"),
    "109-to-19": ((2, 7), "a63808c376f325f8"),
    "112-to-16": ((2, 7), "b5713e541bbb6850"),
    "118-to-10": ((2, 7), "23abc07e17222b11"),
    "863-to-161": ((3, 10), "d6f98a65a64d8f51"),
    "872-to-152": ((3, 10), "80fd0406f33480f2"),
    "887-to-137": ((3, 10), "be85b7cbcf76e661"),
    "912-to-112": ((3, 10), "f5b4713fda7c442a"),
    "937-to-87": ((3, 10), "d435cea2513f3006"),
}


def list_digest(numbers):
    return hashlib.sha256(" ".join(map(str, numbers)).encode()).hexdigest()[:16]
