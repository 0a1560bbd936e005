package plot

import (
	"strings"
	"testing"
	"time"
)

func TestTicksSuitTheValues(t *testing.T) {
	india := time.FixedZone("", 5*3600+1800)
	noon := float64(time.Date(2024, 3, 1, 12, 0, 0, 0, india).Unix())
	for _, c := range []struct {
		x    []float64
		zone *time.Location
		want string
	}{
		{[]float64{1, 2, 3, 4}, nil, "1,2,3,4"},
		{[]float64{2, 2}, nil, "2"},
		{[]float64{1, 2.5, 4}, nil, "1.0,1.5,2.0,2.5,3.0,3.5,4.0"},
		{[]float64{noon - 7, noon + 21}, india, "11:59:55,12:00:00,12:00:05,12:00:10,12:00:15,12:00:20"},
		{[]float64{noon - 600, noon + 4*3600}, india, "12:00,13:00,14:00,15:00,16:00"},
		{[]float64{noon, noon + 86400}, india, "Mar 1 12:00,Mar 1 18:00,Mar 2 00:00,Mar 2 06:00,Mar 2 12:00"},
		{[]float64{noon, noon + 4*86400}, india, "Mar 2,Mar 3,Mar 4,Mar 5"},
	} {
		axis := newChart(Panel{XClock: c.zone, Series: []Series{{X: c.x, Y: c.x}}}).axes.X
		var labels []string
		for _, tick := range axis.Tick.Marker.Ticks(axis.Min, axis.Max) {
			labels = append(labels, tick.Label)
		}
		if got := strings.Join(labels, ","); got != c.want {
			t.Errorf("%v gives %s, want %s", c.x, got, c.want)
		}
	}
}
