"""An imported instance in the terms of its files."""


def trips(data):
    """Each request's id, time in seconds, origin and destination."""
    ids = data.network.places["source_id"]
    return [
        (
            row["source_id"],
            row["time_ds"] and row["time_ds"] / 10,
            ids[row["origin"]],
            ids[row["destination"]],
        )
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


def seconds(data, column="time"):
    return [tenths and tenths / 10 for tenths in data.requests[f"{column}_ds"]]


def shifts(data):
    """In hours."""
    return [
        (start / 36_000, end / 36_000)
        for start, end in data.vehicles["shift_start_ds", "shift_end_ds"].rows()
    ]


def warned(data):
    return "\n".join(data.warnings)


def requests_with(header, *rows):
    """A table of requests from node 1 to 3, with these columns besides."""
    return f"origin,destination,{header}\n" + "".join(f"1,3,{row}\n" for row in rows)
