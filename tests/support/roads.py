KM = 1 / 111.195


def speeds(network):
    """The speeds northwards and southwards."""
    north = network.lat[network.head] > network.lat[network.tail]
    return tuple(round(float((network.km / network.minutes * 60)[way].max(initial=0))) for way in (north, ~north))
