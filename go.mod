module github.com/xrdscan/xrdscan

go 1.26.0

require (
	github.com/orisano/gosax v1.1.4
	github.com/stretchr/testify v1.12.1
	github.com/tdewolff/parse/v2 v2.25.0
	golang.org/x/sys v0.50.0
	golang.org/x/text v0.44.0
)

require go.yaml.in/yaml/v3 v3.0.5 // indirect
