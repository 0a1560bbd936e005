package textfile

import (
	"strings"
	"testing"
)

func TestLegacyCodePageOnlyInComments(t *testing.T) {
	var v struct {
		Name string `toml:"name"`
	}
	if err := DecodeTOML([]byte("name = \"a\" # 20\xb0C\n"), &v); err != nil || v.Name != "a" {
		t.Errorf("%q, %v", v.Name, err)
	}
	err := DecodeTOML([]byte("\nname = \"\xf3\xe7\xe5\xeb\"\n"), &v)
	if err == nil || !strings.Contains(err.Error(), "line 2") || !strings.Contains(err.Error(), "UTF-8") {
		t.Errorf("a name in Windows-1251 gives %v", err)
	}
}
