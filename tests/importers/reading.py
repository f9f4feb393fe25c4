"""An imported instance in the terms of its files."""


def trips(data):
    """Each request's id, time in seconds, origin and destination."""
    ids = data.network.places["source_id"]
    return [
        (row["source_id"], row["time_ds"] / 10, ids[row["origin"]], ids[row["destination"]])
        for row in data.requests.iter_rows(named=True)
    ]


def _times(vertices, edges):
    ids = vertices["source_id"]
    return {(ids[tail], ids[head]): time / 10 for tail, head, time in edges["tail", "head", "time_ds"].rows()}


def drives(data):
    """Seconds by the ids of a road edge's ends."""
    return _times(data.network.road_vertices, data.network.road_edges)


def walks(data):
    return _times(data.network.walk_vertices, data.network.walk_edges)


def reasons(data):
    return dict(data.set_aside["source_id", "reason"].rows())


def told(data):
    return "\n".join((*data.notes, *data.warnings))
