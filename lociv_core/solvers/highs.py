"""HiGHS on one core. Left alone, it takes half of the machine's, whatever a job's share."""

import highspy


def new_highs() -> highspy.Highs:
    """A silent, empty model, to be run on the calling thread.

    HiGHS sizes one pool for each calling thread at its first run, and then refuses any other size.
    So an empty run asks for one thread, and later runs take the pool as it is: that of a program
    which has already used HiGHS itself is left alone.
    """
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 1)
    highs.run()
    highs.setOptionValue("threads", 0)
    return highs
