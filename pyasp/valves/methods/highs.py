"""HiGHS, set up for small linear programs that are solved again after each change."""

import highspy


def quiet_highs(primal: bool = False) -> highspy.Highs:
    """The `primal` simplex is for programs that gain columns, which leave its basis feasible."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("presolve", "off")
    highs.setOptionValue("threads", 1)
    if primal:
        highs.setOptionValue("simplex_strategy", 4)
    return highs
