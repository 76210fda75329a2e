package config

import "github.com/eravd/eravd/pkg/egts"

// A Change is a parameter that the operator has set.
type Change struct{ Key, TOML string }

// Obey gives way to [Keeper.Obey].
func (c Config) Obey(command *egts.CommandData) (*egts.CommandData, Config, *Change) {
	k := Keeper{file: c, inForce: c}
	answer, _ := k.Obey(command)
	for key, toml := range k.changes.Operator {
		if key != configuredKey {
			return answer, k.inForce, &Change{key, toml}
		}
	}
	return answer, c, nil
}

// WithOperator gives way to [NewKeeper].
func (c Config) WithOperator(values map[string]string) (Config, error) {
	k, err := NewKeeper(c, Changes{Operator: values})
	return k.Config(), err
}
