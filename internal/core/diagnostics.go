package core

import "time"

// TransportsOffLimit keeps a tester's switch from following the vehicle onto the road.
const TransportsOffLimit = time.Hour
