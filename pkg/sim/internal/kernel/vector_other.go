//go:build !amd64 || purego

package kernel

func limitVector(_, _ []complex64) int { return 0 }

func amplifyVector([]complex64, *Amplifier) int { return 0 }

func mixAddVector(_, _, _ []complex64, _ complex64) int { return 0 }

func quantizeVector([]complex64, complex64, float32) int { return 0 }

func addNoiseVector(_ []complex64, _ uint32, _, _ uint64, _ float32) int { return 0 }

func lagVector([]float32, *Lag) int { return 0 }

func distortVector([]complex64, []float32, float32, complex64) int { return 0 }
