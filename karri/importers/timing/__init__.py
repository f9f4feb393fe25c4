"""When things happen: times as files write them, and the times of requests, bookings and recorded trips."""
