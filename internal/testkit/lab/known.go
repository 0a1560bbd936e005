package lab

// BestKnownDB is what [Best] finds for Alone(seed), by seed. It is kept since each takes seconds.
var BestKnownDB = []float64{
	63.61, 63.79, 59.92, 56.55, 59.38, 61.68, 59.25, 55.77, 62.71, 55.51,
	61.21, 62.31, 70.10, 54.57, 55.04, 52.71, 57.42, 60.81, 62.60, 56.39,
}
